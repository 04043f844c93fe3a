#include "support/validator.hpp"

#include <map>

#include "geometry/flat_map.hpp"
#include "geometry/nearest.hpp"
#include "support/intersections.hpp"

namespace lamella::test {
namespace {

Vec3d at(const Mesh& mesh, std::uint32_t v) {
  return {mesh.positions[v][0], mesh.positions[v][1], mesh.positions[v][2]};
}

class Collector final : public Sink {
 public:
  Mesh mesh;

  void begin() override { mesh = {}; }
  void add(const Part& part) override {
    const auto first = std::uint32_t(mesh.positions.size());
    for (const float* p = part.positions; p < part.positions + 3L * part.vertex_count; p += 3)
      mesh.positions.push_back({p[0], p[1], p[2]});
    for (const std::uint32_t* t = part.triangles; t < part.triangles + 3L * part.triangle_count;
         t += 3)
      mesh.triangles.push_back({first + t[0], first + t[1], first + t[2]});
  }
};

// From a strut with a ball on each end, in the radii of the nearest of the three.
double relative_distance(const Lattice& lattice, const Strut& s, const Vec3d& p) {
  const Vec3d from_a = p - vec(lattice.nodes[s.a]), from_b = p - vec(lattice.nodes[s.b]),
              along = from_a - from_b;
  std::pair nearest = std::min(std::pair(norm(from_a) - s.radius_a, s.radius_a),
                               std::pair(norm(from_b) - s.radius_b, s.radius_b));
  const double share = dot(from_a, along) / norm2(along);
  if (share > 0 && share < 1) {
    const double radius = s.radius_a + share * (s.radius_b - s.radius_a);
    const double cosine = norm(along) / std::hypot(norm(along), s.radius_b - s.radius_a);
    nearest = std::min(nearest, {(norm(from_a - along * share) - radius) * cosine, radius});
  }
  return nearest.first / nearest.second;
}

void measure_deviation(const Mesh& mesh, const Lattice& lattice, Verdict& verdict) {
  std::vector<Strut> struts = lattice.struts;
  for (std::uint32_t n = 0; n < lattice.balls.size(); ++n) {
    if (lattice.balls[n] > 0) struts.push_back({n, n, lattice.balls[n], lattice.balls[n]});
  }
  const std::size_t stride = 1 + mesh.triangles.size() * struts.size() / 4'000'000;
  for (std::size_t k = 0; k < mesh.triangles.size(); k += stride) {
    const auto [a, b, c] = mesh.triangles[k];
    for (const Vec3d& p :
         {at(mesh, a), at(mesh, b), at(mesh, c), (at(mesh, a) + at(mesh, b) + at(mesh, c)) / 3.0}) {
      double least = kInfinity;
      for (const Strut& s : struts) least = std::min(least, relative_distance(lattice, s, p));
      verdict.bulge = std::max(verdict.bulge, least);
      verdict.thinning = std::max(verdict.thinning, -least);
    }
  }
}

// Each directed edge once, its reverse too, and one fan around each vertex.
std::string topology_fault(const std::vector<std::uint32_t>& corners, long vertices) {
  FlatMap<std::uint32_t> halves(corners.size());
  const auto after = [](std::size_t h) { return h % 3 == 2 ? h - 2 : h + 1; };
  const auto key = [](std::uint64_t a, std::uint64_t b) { return a << 32 | b; };
  for (std::uint32_t h = 0; h < corners.size(); ++h) {
    if (!halves.emplace(key(corners[h], corners[after(h)]), h).second)
      return "an edge is used twice";
  }
  DisjointSets fans(corners.size());
  for (std::uint32_t h = 0; h < corners.size(); ++h) {
    const std::uint32_t* twin = halves.find(key(corners[after(h)], corners[h]));
    if (twin == nullptr) return "it is open";
    fans.unite(h, std::uint32_t(after(*twin)));
  }
  for (std::uint32_t h = 0; h < corners.size(); ++h) vertices -= fans.find(h) == h;
  return vertices == 0 ? "" : "two fans meet in a vertex";
}

}  // namespace

Verdict judge(const Mesh& mesh, const Lattice& lattice) {
  Verdict verdict;
  if (mesh.triangles.empty()) return {"it is empty"};
  std::map<std::array<float, 3>, std::uint32_t> firsts;
  std::vector<std::uint32_t> welded, corners;
  for (const auto& p : mesh.positions)
    welded.push_back(firsts.emplace(p, std::uint32_t(welded.size())).first->second);
  DisjointSets shells(welded.size());
  std::vector<Facet> facets;
  for (const auto [a, b, c] : mesh.triangles) {
    corners.insert(corners.end(), {welded[a], welded[b], welded[c]});
    facets.push_back({point(at(mesh, a)), point(at(mesh, b)), point(at(mesh, c))});
    shells.unite(welded[a], welded[b]);
    shells.unite(welded[a], welded[c]);
    const Vec3d normal = triangle_normal(at(mesh, a), at(mesh, b), at(mesh, c));
    verdict.volume += dot(at(mesh, a) - at(mesh, 0), normal) / 6;
    verdict.area += norm(normal) / 2;
  }
  verdict.vertices = long(firsts.size());
  for (const auto& entry : firsts) verdict.shells += shells.find(entry.second) == entry.second;
  verdict.genus = verdict.shells - (verdict.vertices - long(mesh.triangles.size()) / 2) / 2;
  verdict.fault = topology_fault(corners, verdict.vertices);
  if (has_intersection(facets)) verdict.fault = "it crosses itself";
  if (!(verdict.volume > 0)) verdict.fault = "it is inside out";
  measure_deviation(mesh, lattice, verdict);
  return verdict;
}

Mesh stream_mesh(const Lattice& lattice, const BuildOptions& options, Report* report) {
  Collector collector;
  const Report built = build(lattice, options, collector);
  if (report != nullptr) *report = built;
  return std::move(collector.mesh);
}

double difference(const Mesh& a, const Mesh& b) {
  if (a.triangles != b.triangles || a.positions.size() != b.positions.size()) return kInfinity;
  double most = 0;
  for (std::uint32_t v = 0; v < a.positions.size(); ++v) {
    const double distance = norm(at(a, v) - at(b, v));
    most = std::isfinite(distance) ? std::max(most, distance) : kInfinity;
  }
  return most;
}

}  // namespace lamella::test
