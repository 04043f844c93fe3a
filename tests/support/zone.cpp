#include "support/zone.hpp"

#include <unordered_map>

#include "geometry/basics.hpp"

namespace lamella::test {
namespace {

constexpr double kZoneReach = 1.3;
// Triangles are halved until no edge is longer, and then sampled at their centres.
constexpr double kSampleEdge = 0.1;

class Zone {
 public:
  explicit Zone(const Lattice& star) {
    for (const Point& tip : star.nodes) {
      if (tip != Point{}) axes_.push_back(direction(vec(tip)));
    }
    for (const Vec3d& axis : axes_) {
      double chord = 2;
      for (const Vec3d& other : axes_)
        chord = &other == &axis ? chord : std::min(chord, norm(other - axis));
      reaches_.push_back(kZoneReach / (chord / 2));
    }
  }

  // Along the nearest strut. Negative within the zone.
  double beyond(const Vec3d& p) const { return dot(p, axes_[nearest(p)]) - reaches_[nearest(p)]; }
  double deviation(const Vec3d& p) const {
    const Vec3d& axis = axes_[nearest(p)];
    return norm(p - axis * std::max(0.0, dot(p, axis))) - 1;
  }

 private:
  std::size_t nearest(const Vec3d& p) const {
    const auto is_further = [&](const Vec3d& a, const Vec3d& b) { return dot(p, a) < dot(p, b); };
    return std::max_element(axes_.begin(), axes_.end(), is_further) - axes_.begin();
  }

  std::vector<Vec3d> axes_;
  std::vector<double> reaches_;
};

void measure_deviation(const std::vector<Vec3d>& points, const Mesh& mesh, const Zone& zone,
                       ZoneShape& shape) {
  std::vector<std::array<Vec3d, 3>> open;
  for (const auto [a, b, c] : mesh.triangles) open.push_back({points[a], points[b], points[c]});
  double whole = 0;
  while (!open.empty()) {
    std::array<Vec3d, 3> t = open.back();
    open.pop_back();
    while (norm2(t[1] - t[0]) < std::max(norm2(t[2] - t[1]), norm2(t[0] - t[2])))
      t = {t[1], t[2], t[0]};
    const double edge = norm(t[1] - t[0]);
    const Vec3d centre = (t[0] + t[1] + t[2]) / 3.0, middle = (t[0] + t[1]) / 2.0;
    if (zone.beyond(centre) > (edge > kSampleEdge ? edge : 0)) continue;
    if (edge > kSampleEdge) {
      open.insert(open.end(), {{t[0], middle, t[2]}, {middle, t[1], t[2]}});
      continue;
    }
    const double area = norm(triangle_normal(t[0], t[1], t[2])), off = zone.deviation(centre);
    whole += area;
    shape.mean_deviation += area * std::abs(off);
    shape.bulge = std::max(shape.bulge, off);
    shape.thinning = std::max(shape.thinning, -off);
  }
  shape.mean_deviation /= whole;
}

// Steiner's formula: an edge holds half its length times its dihedral angle, and each end gets
// half.
double curvature_rms(const std::vector<Vec3d>& points, const Mesh& mesh, const Zone& zone) {
  std::vector<double> bend(points.size()), area(points.size()), weight(points.size());
  std::unordered_map<std::uint64_t, Vec3d> first_normals;
  for (const Triangle& t : mesh.triangles) {
    const Vec3d normal = triangle_normal(points[t[0]], points[t[1]], points[t[2]]);
    const bool is_within = std::all_of(
        t.begin(), t.end(), [&](std::uint32_t v) { return zone.beyond(points[v]) <= 0; });
    for (int k = 0; k < 3; ++k) {
      const std::uint32_t a = t[k], b = t[(k + 1) % 3];
      area[a] += norm(normal) / 6;
      weight[a] += is_within ? norm(normal) : 0;
      const auto [other, is_first] = first_normals.emplace(pair_key(a, b), normal);
      if (is_first) continue;
      const Vec3d edge = points[b] - points[a];
      const double angle = std::atan2(dot(cross(normal, other->second), direction(edge)),
                                      dot(normal, other->second));
      for (const std::uint32_t v : {a, b}) bend[v] += norm(edge) * angle / 4;
    }
  }
  double squares = 0;
  for (std::size_t v = 0; v < points.size(); ++v)
    squares += weight[v] * std::pow(bend[v] / area[v], 2);
  return std::sqrt(squares / std::accumulate(weight.begin(), weight.end(), 0.0));
}

}  // namespace

ZoneShape measure_zone(const Mesh& mesh, const Lattice& star) {
  std::vector<Vec3d> points;
  for (const auto& p : mesh.positions) points.push_back({p[0], p[1], p[2]});
  const Zone zone(star);
  ZoneShape shape;
  measure_deviation(points, mesh, zone, shape);
  shape.curvature_rms = curvature_rms(points, mesh, zone);
  return shape;
}

}  // namespace lamella::test
