#include "boolean/faults.hpp"

#include <tbb/parallel_invoke.h>

#include "geometry/crossings.hpp"
#include "geometry/index_table.hpp"

namespace lamella {
namespace {

// By point: it is used, and so is another in the same place.
std::vector<bool> find_doubled(const TriangleMesh& mesh) {
  std::vector<bool> is_used(mesh.points.size()), is_doubled(is_used.size());
  for (const Triangle& t : mesh.triangles) is_used[t[0]] = is_used[t[1]] = is_used[t[2]] = true;
  IndexTable table(is_used.size());
  for (std::uint32_t v = 0; v < is_used.size(); ++v) {
    if (!is_used[v]) continue;
    const Vec3d& p = mesh.points[v];
    const std::uint32_t first = table.find_or_add(
        hash_points(1, p), v, [&](std::uint32_t k) { return is_same_place(mesh.points[k], p); });
    if (first != v) is_doubled[first] = is_doubled[v] = true;
  }
  return is_doubled;
}

}  // namespace

std::vector<std::uint32_t> triangles_at(const TriangleMesh& mesh, const std::vector<bool>& points) {
  return triangles_where(mesh.triangles, [&](const Triangle& t) {
    return points[t[0]] || points[t[1]] || points[t[2]];
  });
}

std::vector<std::uint32_t> find_faults(const TriangleMesh& mesh) {
  if (mesh.triangles.empty()) return {};
  std::vector<std::uint32_t> faulty, at_doubled;
  tbb::parallel_invoke(
      [&] {
        faulty = find_faulty(&mesh.points[0].x, mesh.triangles[0].data(), mesh.triangles.size());
      },
      [&] { at_doubled = triangles_at(mesh, find_doubled(mesh)); });
  faulty.insert(faulty.end(), at_doubled.begin(), at_doubled.end());
  sort_unique(faulty);
  return faulty;
}

}  // namespace lamella
