#include "boolean/triangle_mesh.hpp"

#include "geometry/flat_map.hpp"
#include "geometry/weld.hpp"

namespace lamella {

void TriangleMesh::append(const TriangleMesh& more) {
  const auto first = std::uint32_t(points.size());
  points.insert(points.end(), more.points.begin(), more.points.end());
  for (const Triangle& t : more.triangles)
    triangles.push_back({first + t[0], first + t[1], first + t[2]});
}

std::vector<std::uint32_t> TriangleMesh::first_copies() const {
  std::vector<Point> places(points.size());
  std::transform(points.begin(), points.end(), places.begin(), point);
  return weld_points(places, 0);
}

Selection select(const TriangleMesh& mesh, const std::vector<std::uint32_t>& triangles) {
  Selection out;
  FlatMap<std::uint32_t> index(triangles.size());
  out.mesh.triangles.reserve(triangles.size());
  for (const std::uint32_t t : triangles) {
    for (std::uint32_t& v : out.mesh.triangles.emplace_back(mesh.triangles[t])) {
      const auto [own, is_new] = index.emplace(v, std::uint32_t(out.vertices.size()));
      if (is_new) {
        out.vertices.push_back(v);
        out.mesh.points.push_back(mesh.points[v]);
      }
      v = own;
    }
  }
  return out;
}

std::vector<std::uint32_t> triangles_in(const TriangleMesh& mesh, const Box& box) {
  std::vector<std::uint32_t> found;
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    if (box.overlaps(box_around(mesh.corners(t)))) found.push_back(t);
  }
  return found;
}

Vec3d weights_at(const Corners& c, const Vec3d& p) {
  const Vec3d normal = triangle_normal(c[0], c[1], c[2]);
  const auto weight = [&](int a, int b) { return dot(triangle_normal(p, c[a], c[b]), normal); };
  return Vec3d{weight(1, 2), weight(2, 0), weight(0, 1)} / norm2(normal);
}

MeshShells find_shells(const TriangleMesh& mesh, const Vec3d& apex) {
  DisjointSets sets(mesh.points.size());
  for (const Triangle& t : mesh.triangles) {
    sets.unite(t[0], t[1]);
    sets.unite(t[0], t[2]);
  }
  MeshShells shells;
  shells.of_point.resize(mesh.points.size());
  std::uint32_t count = 0;
  for (std::uint32_t v = 0; v < mesh.points.size(); ++v)
    shells.of_point[v] = sets.find(v) == v ? count++ : shells.of_point[sets.find(v)];
  shells.volumes.resize(count);
  shells.areas.resize(count);
  for (const Triangle& t : mesh.triangles) {
    const auto [a, b, c] = mesh.corners(t);
    const Vec3d normal = triangle_normal(a, b, c);
    shells.volumes[shells.of_point[t[0]]] += dot(a - apex, normal) / 6;
    shells.areas[shells.of_point[t[0]]] += norm(normal) / 2;
  }
  return shells;
}

}  // namespace lamella
