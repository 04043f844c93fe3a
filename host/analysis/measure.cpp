#include <map>

#include "analysis/mesh_view.hpp"
#include "geometry/parallel.hpp"
#include "graph/validate.hpp"
#include "plan/capsule_index.hpp"

namespace lamella {
namespace {

// In radii: the largest deviation that is told apart from larger ones.
constexpr double kReach = 2;
// Beyond an angle of about 101 degrees, a triangle gives each corner a third of its area.
constexpr double kObtuseCotangent = 0.2;

// By vertex: one of its triangles ends on a solid, where the surface has a crease and no curvature.
std::vector<bool> find_creased(const Mesh& mesh) {
  std::vector<bool> on_solid(mesh.positions.size()), is_creased(on_solid.size());
  for (const bool of_solids : {true, false}) {
    for (const Mesh::Range& range : mesh.ranges) {
      if ((range.kind == PartKind::solid) != of_solids) continue;
      for (std::uint32_t t = 0; t < range.triangle_count; ++t) {
        const auto [a, b, c] = mesh.triangles[range.first_triangle + t];
        if (of_solids) {
          on_solid[a] = on_solid[b] = on_solid[c] = true;
        } else if (on_solid[a] || on_solid[b] || on_solid[c]) {
          is_creased[a] = is_creased[b] = is_creased[c] = true;
        }
      }
    }
  }
  return is_creased;
}

// The cotangent formula with Voronoi areas, which is right on the long triangles of a strut too.
std::vector<float> mean_curvature(const Mesh& mesh) {
  std::vector<Vec3d> bend(mesh.positions.size(), {0, 0, 0});
  std::vector<double> area(bend.size());
  for (const Triangle& t : mesh.triangles) {
    const double twice = norm(face_vector(mesh, t));
    for (int k = 0; k < 3 && twice > 0; ++k) {
      const std::uint32_t a = t[k], b = t[(k + 1) % 3];
      const Vec3d apex = vec(mesh.positions[t[(k + 2) % 3]]), p = vec(mesh.positions[a]) - apex,
                  q = vec(mesh.positions[b]) - apex;
      const double weight = dot(p, q) / twice / 2;
      bend[a] += (p - q) * weight;
      bend[b] -= (p - q) * weight;
      const bool obtuse =
          std::min({dot(p, q), dot(p, p - q), dot(q, q - p)}) < -kObtuseCotangent * twice;
      for (const std::uint32_t v : {a, b})
        area[v] += obtuse ? twice / 12 : weight * norm2(p - q) / 4;
    }
  }
  std::vector<float> curvature(bend.size());
  const std::vector<bool> is_creased = find_creased(mesh);
  for (std::size_t v = 0; v < bend.size(); ++v) {
    if (area[v] > 0 && !is_creased[v])
      curvature[v] = float(dot(bend[v], vec(mesh.normals[v])) / (2 * area[v]));
  }
  return curvature;
}

// A triangle that bridges a crease is furthest from the union away from its corners.
std::vector<float> centre_deviations(const CapsuleIndex& capsules, const Mesh& mesh) {
  std::vector<float> deviations(mesh.triangles.size());
  for_each_index(deviations.size(), 4096, [&](std::size_t t) {
    Vec3d sum{0, 0, 0};
    for (const std::uint32_t v : mesh.triangles[t]) sum += vec(mesh.positions[v]);
    deviations[t] = float(capsules.relative_distance(sum / 3.0));
  });
  return deviations;
}

CapsuleIndex index_of(const Lattice& lattice) {
  validate_buildable(lattice);
  return {lattice, ends_by_node(lattice), kReach};
}

SurfaceMaps maps_of(const CapsuleIndex& capsules, const Mesh& mesh) {
  SurfaceMaps maps{std::vector<float>(mesh.positions.size()), mean_curvature(mesh)};
  for_each_index(mesh.positions.size(), 4096, [&](std::size_t v) {
    maps.deviation[v] = float(capsules.relative_distance(vec(mesh.positions[v])));
  });
  return maps;
}

struct Sums {
  Statistics s;
  double squares = 0, smooth_area = 0;

  void add(double deviation, double curvature, double area, bool is_smooth) {
    s.area += area;
    s.mean += area * std::abs(deviation);
    squares += area * deviation * deviation;
    s.bulge = std::max(s.bulge, deviation);
    s.thinning = std::max(s.thinning, -deviation);
    if (!is_smooth) return;
    smooth_area += area;
    s.curvature_mean += area * curvature;
    s.curvature_rms += area * curvature * curvature;
    s.curvature_largest = std::max(s.curvature_largest, std::abs(curvature));
  }

  Statistics finish() const {
    Statistics out = s;
    if (s.area == 0) return out;
    out.largest = std::max(s.bulge, s.thinning);
    out.mean /= s.area;
    out.standard_deviation = std::sqrt(std::max(0.0, squares / s.area - out.mean * out.mean));
    if (smooth_area == 0) return out;
    out.curvature_mean /= smooth_area;
    out.curvature_rms = std::sqrt(s.curvature_rms / smooth_area);
    return out;
  }
};

}  // namespace

std::vector<std::pair<const char*, double>> named_values(const Statistics& s) {
  return {{"area", s.area},
          {"largest", s.largest},
          {"mean", s.mean},
          {"standard_deviation", s.standard_deviation},
          {"bulge", s.bulge},
          {"thinning", s.thinning},
          {"curvature_mean", s.curvature_mean},
          {"curvature_rms", s.curvature_rms},
          {"curvature_largest", s.curvature_largest}};
}

SurfaceMaps surface_maps(const Lattice& lattice, const Mesh& mesh) {
  return maps_of(index_of(lattice), mesh);
}

Measurement measure(const Lattice& lattice, const Mesh& mesh) {
  const CapsuleIndex capsules = index_of(lattice);
  const SurfaceMaps maps = maps_of(capsules, mesh);
  const std::vector<float> inside = centre_deviations(capsules, mesh);
  const std::vector<bool> is_creased = find_creased(mesh);
  Measurement result;
  Sums whole, junctions;
  std::map<std::pair<PartKind, std::uint32_t>, Sums> each;  // A junction may have several ranges.
  for (const Mesh::Range& range : mesh.ranges) {
    if (range.kind == PartKind::solid || range.triangle_count == 0) continue;
    Sums* one = nullptr;
    if (range.kind != PartKind::strut) {
      const auto [entry, is_new] = each.try_emplace({range.kind, range.owner});
      if (is_new) result.junctions.push_back({range.kind, range.owner, {}});
      one = &entry->second;
    }
    const auto add = [&](double deviation, double curvature, double area, bool is_smooth) {
      if (range.kind == PartKind::flat_end) deviation = 0;  // The union has a ball there.
      whole.add(deviation, curvature, area, is_smooth);
      if (one == nullptr) return;
      junctions.add(deviation, curvature, area, is_smooth);
      one->add(deviation, curvature, area, is_smooth);
    };
    for (std::uint32_t t = range.first_triangle; t < range.first_triangle + range.triangle_count;
         ++t) {
      const double third = norm(face_vector(mesh, mesh.triangles[t])) / 6;
      add(inside[t], 0, 0, false);  // A centre counts for the extremes alone.
      for (const std::uint32_t v : mesh.triangles[t])
        add(maps.deviation[v], maps.curvature[v], third, !is_creased[v]);
    }
  }
  for (Measurement::Junction& junction : result.junctions)
    junction.statistics = each[{junction.kind, junction.owner}].finish();
  result.whole = whole.finish();
  result.all_junctions = junctions.finish();
  return result;
}

}  // namespace lamella
