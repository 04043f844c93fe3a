#include "support/validator.hpp"

#include <tbb/parallel_sort.h>

#include <cstring>
#include <filesystem>
#include <fstream>

#include "geometry/groups.hpp"
#include "geometry/nearest.hpp"
#include "geometry/parallel.hpp"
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
  if (struts.empty()) return;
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

// By vertex: the first that is in the same place.
std::vector<std::uint32_t> weld(const Mesh& mesh) {
  std::vector<std::pair<std::array<float, 3>, std::uint32_t>> sorted(mesh.positions.size());
  for (std::uint32_t v = 0; v < sorted.size(); ++v) sorted[v] = {mesh.positions[v], v};
  tbb::parallel_sort(sorted);
  std::vector<std::uint32_t> firsts(sorted.size());
  for (std::size_t k = 0, first = 0; k < sorted.size(); ++k) {
    if (sorted[k].first != sorted[first].first) first = k;
    firsts[sorted[k].second] = sorted[first].second;
  }
  return firsts;
}

// Of a triangle at a vertex: its other two corners, in order.
using Wedge = std::pair<std::uint32_t, std::uint32_t>;

// They must make one closed fan, which has each edge once in each direction.
const char* fan_fault(std::vector<Wedge>& wedges) {
  const auto first = wedges.begin(), last = wedges.end();
  if (first == last) return "a vertex is in no triangle";
  std::sort(first, last);
  const auto is_twice = [](const Wedge& a, const Wedge& b) { return a.first == b.first; };
  if (std::adjacent_find(first, last, is_twice) != last) return "an edge is used twice";
  auto at = first;
  for (long left = last - first; left > 0; --left) {
    const std::uint32_t next = at->second;
    at = std::lower_bound(first, last, Wedge{next, 0});
    if (at == last || at->first != next) return "it is open";
    if (at == first) return left == 1 ? nullptr : "two fans meet in a vertex";
  }
  return "an edge is used twice";
}

// That of the first vertex which has one.
std::string topology_fault(const Mesh& mesh, const std::vector<std::uint32_t>& welded) {
  const auto vertex_of = [&](std::uint32_t corner, int steps = 0) {
    return welded[mesh.triangles[corner / 3][(corner % 3 + steps) % 3]];
  };
  const Groups corners(welded.size(), 3 * mesh.triangles.size(), vertex_of);
  const auto faults = gather_in_order<const char*>(
      welded.size(), 4096, [&](std::size_t first, std::size_t last, auto& found) {
        std::vector<Wedge> wedges;
        for (std::size_t v = first; v < last; ++v) {
          if (welded[v] != v) continue;
          wedges.clear();
          for (const std::uint32_t c : corners[v])
            wedges.emplace_back(vertex_of(c, 1), vertex_of(c, 2));
          if (const char* fault = fan_fault(wedges)) found.push_back(fault);
        }
      });
  return faults.empty() ? "" : faults[0];
}

bool is_well_formed(const Mesh& mesh) {
  const auto is_finite = [](const auto& p) { return std::isfinite(0.0 + p[0] + p[1] + p[2]); };
  const auto has_corners = [&](const auto& t) {
    return std::max({t[0], t[1], t[2]}) < mesh.positions.size();
  };
  return std::all_of(mesh.positions.begin(), mesh.positions.end(), is_finite) &&
         std::all_of(mesh.triangles.begin(), mesh.triangles.end(), has_corners);
}

}  // namespace

Verdict judge(const Mesh& mesh, const Lattice& lattice) {
  if (mesh.triangles.empty()) return {"it is empty"};
  if (!is_well_formed(mesh)) return {"a corner is missing or not finite"};
  const std::vector<std::uint32_t> welded = weld(mesh);
  Verdict verdict{topology_fault(mesh, welded)};
  DisjointSets shells(welded.size());
  for (const auto [a, b, c] : mesh.triangles) {
    shells.unite(welded[a], welded[b]);
    shells.unite(welded[a], welded[c]);
    const Vec3d normal = triangle_normal(at(mesh, a), at(mesh, b), at(mesh, c));
    verdict.volume += dot(at(mesh, a) - at(mesh, 0), normal) / 6;
    verdict.area += norm(normal) / 2;
  }
  for (std::uint32_t v = 0; v < welded.size(); ++v) {
    verdict.vertices += int(welded[v] == v);
    verdict.shells += int(welded[v] == v && shells.find(v) == v);
  }
  verdict.genus = verdict.shells - (verdict.vertices - long(mesh.triangles.size()) / 2) / 2;
  const auto facet = [&](std::size_t t) {
    const auto [a, b, c] = mesh.triangles[t];
    return Facet{point(at(mesh, a)), point(at(mesh, b)), point(at(mesh, c))};
  };
  if (has_intersection(mesh.triangles.size(), facet)) verdict.fault = "it crosses itself";
  if (!(verdict.volume > 0)) verdict.fault = "it is inside out";
  measure_deviation(mesh, lattice, verdict);
  return verdict;
}

Mesh read_stl(const std::string& path) {
  constexpr int kHeader = 80, kRecord = 50, kNormal = 12;
  std::ifstream file(path, std::ios::binary);
  std::uint32_t count = 0;
  file.seekg(kHeader).read(reinterpret_cast<char*>(&count), sizeof count);
  std::error_code error;
  if (std::filesystem::file_size(path, error) !=
      kHeader + sizeof count + std::size_t(kRecord) * count)
    return {};
  Mesh mesh;
  mesh.positions.resize(3 * std::size_t(count));
  mesh.triangles.reserve(count);
  char record[kRecord];
  for (std::uint32_t first = 0; file.read(record, kRecord); first += 3) {
    std::memcpy(&mesh.positions[first], record + kNormal, 3 * sizeof mesh.positions[0]);
    mesh.triangles.push_back({first, first + 1, first + 2});
  }
  return mesh;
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
