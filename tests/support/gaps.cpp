#include "support/gaps.hpp"

#include "geometry/nearest.hpp"

namespace lamella::test {
namespace {

// Of the strut whose surface is the fewest of its radii away.
double local_radius(const Lattice& lattice, const Vec3d& p) {
  double least = kInfinity, found = 0;
  for (const Strut& strut : lattice.struts) {
    const Vec3d a = vec(lattice.nodes[strut.a]), b = vec(lattice.nodes[strut.b]);
    const double t = nearest_on_segment(a, b, p);
    const double radius = strut.radius_a + t * (strut.radius_b - strut.radius_a);
    const double ratio = norm(p - lerp(a, b, t)) / radius;
    if (ratio >= least) continue;
    least = ratio;
    found = radius;
  }
  return found;
}

Vec3d at(const Mesh& mesh, std::size_t v) {
  return {mesh.positions[v][0], mesh.positions[v][1], mesh.positions[v][2]};
}

TriangleTree tree_of(const Mesh& mesh) {
  return {mesh.positions[0].data(), mesh.triangles[0].data(), mesh.triangles.size()};
}

}  // namespace

Gaps measure_gaps(const Mesh& mesh, const Mesh& fine, const Lattice& lattice,
                  const BuildOptions& options) {
  std::vector<double> gaps;
  const auto add = [&](const TriangleTree& target, const Vec3d& p) {
    const double unit = options.relative_tolerance ? local_radius(lattice, p) : 1;
    gaps.push_back(norm(target.nearest(p).point - p) / (unit * options.tolerance));
  };
  const TriangleTree own = tree_of(mesh), other = tree_of(fine);
  for (std::size_t v = 0; v < fine.positions.size(); ++v) add(own, at(fine, v));
  for (const auto [a, b, c] : mesh.triangles)
    add(other, (at(mesh, a) + at(mesh, b) + at(mesh, c)) / 3.0);
  std::sort(gaps.begin(), gaps.end());
  return {gaps[gaps.size() * 99 / 100], gaps.back()};
}

}  // namespace lamella::test
