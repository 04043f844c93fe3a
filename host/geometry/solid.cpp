#include "geometry/solid.hpp"

#include <fmt/core.h>

#include "geometry/edge_uses.hpp"
#include "geometry/flat_map.hpp"
#include "geometry/groups.hpp"
#include "geometry/separate.hpp"
#include "geometry/weld.hpp"

namespace lamella {
namespace {

// Of the part's size. The first that closes it is taken.
constexpr double kWeldSteps[] = {0, 1e-7, 1e-6, 1e-5, 1e-4};

// About this many triangles of a component are asked which side the solid is on.
constexpr std::size_t kSideSamples = 256;
// A triangle is asked near its middle, but off the lines of a regular mesh, and this share of the
// part's size in front of it.
constexpr double kProbeWeights[] = {0.31, 0.33, 0.36}, kProbeHeight = 1e-7;
// Of the largest triangle's squared area: a sliver, whose normal means little.
constexpr double kSliver2 = 1e-8;
// Of the cube of the part's size: a volume that is only rounding.
constexpr double kNoVolume = 1e-12;
// Beyond it, a coordinate is no number that a part could have.
constexpr double kFarthest = 1e30;

// Which triangles on the same three corners count as doubles.
enum class Doubles { none, facing_alike, all };

std::vector<Triangle> welded(const Solid& solid, double tolerance, Doubles doubles) {
  const std::vector<std::uint32_t> kept = weld_points(solid.points, tolerance);
  FlatMap<bool> seen(solid.triangles.size());
  std::vector<Triangle> triangles;
  for (const Triangle& old : solid.triangles) {
    const Triangle t{kept[old[0]], kept[old[1]], kept[old[2]]};
    Triangle key = t;
    std::rotate(key.begin(), std::min_element(key.begin(), key.end()), key.end());
    if (doubles == Doubles::all) std::sort(key.begin(), key.end());
    if (t[0] != t[1] && t[1] != t[2] && t[2] != t[0] &&
        (doubles == Doubles::none || seen.emplace(hash_words(1, &key, 1) >> 1, true).second))
      triangles.push_back(t);
  }
  return triangles;
}

// Item 2 t stands for triangle t as it is, and 2 t + 1 for it turned over. Then each connected
// component is turned so that it has the solid behind it. Where its triangles disagree on that, it
// runs through another body or lies on one, and is a body itself.
void orient(Solid& solid, const EdgeUses& uses) {
  std::vector<Triangle>& triangles = solid.triangles;
  DisjointSets sides(2 * triangles.size());
  for_each_edge(uses, [&](const auto* use, std::size_t count) {
    if (count != 2) return;
    const std::uint32_t g = use[0].second, h = use[1].second,
                        clash = triangles[g / 3][g % 3] == triangles[h / 3][h % 3];
    for (std::uint32_t side = 0; side < 2; ++side)
      sides.unite(g / 3 * 2 + side, h / 3 * 2 + (side ^ clash));
  });
  const auto normal = [&](std::uint32_t t) {
    return triangle_normal(vec(solid.points[triangles[t][0]]), vec(solid.points[triangles[t][1]]),
                           vec(solid.points[triangles[t][2]]));
  };
  const Groups components(triangles.size(), triangles.size(),
                          [&](std::uint32_t t) { return sides.find(2 * t) / 2; });
  const TriangleTree tree = tree_of(solid);
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    if (components[k].empty()) continue;
    const auto probe = [&](std::uint32_t each, double height) {
      const Triangle t = triangles[each];
      const Vec3d middle = vec(solid.points[t[0]]) * kProbeWeights[0] +
                           vec(solid.points[t[1]]) * kProbeWeights[1] +
                           vec(solid.points[t[2]]) * kProbeWeights[2];
      return middle + direction(normal(each)) * (height * norm(tree.bounds().size()));
    };
    const auto side_of = [&](std::uint32_t each) {
      return sides.find(2 * each + (tree.winding(probe(each, kProbeHeight)) & 1));
    };
    const auto lies_on_another = [&](std::uint32_t each) {
      std::vector<double> found;
      return tree.crossings(probe(each, -kProbeHeight), probe(each, kProbeHeight), found) &&
             found.size() > 1;
    };
    const std::uint32_t largest = *std::max_element(
        components[k].begin(), components[k].end(),
        [&](std::uint32_t a, std::uint32_t b) { return norm2(normal(a)) < norm2(normal(b)); });
    std::uint32_t right = side_of(largest);
    bool disagrees = false;
    double volume = 0;
    const std::size_t stride = components[k].size() / kSideSamples + 1;
    for (std::size_t n = 0; n < components[k].size(); ++n) {
      const std::uint32_t each = components[k][n];
      const Vec3d lever =
          vec(solid.points[triangles[each][0]]) - vec(solid.points[triangles[largest][0]]);
      volume += dot(lever, normal(each)) * (sides.find(2 * each) == right ? 1 : -1);
      if (n % stride == 0 && norm2(normal(each)) > kSliver2 * norm2(normal(largest)))
        disagrees |= side_of(each) != right || lies_on_another(each);
    }
    if (disagrees && volume < 0) right = sides.find(right ^ 1);
    for (const std::uint32_t each : components[k]) {
      if (sides.find(2 * each) != right) std::swap(triangles[each][1], triangles[each][2]);
    }
  }
}

// For bodies that share edges or faces, and whose triangles face the right way.
bool separate_touching(Solid& solid, double tolerance, double size) {
  for (const Doubles doubles : {Doubles::facing_alike, Doubles::none}) {
    Solid apart{solid.points, welded(solid, tolerance, doubles)};
    if (apart.triangles.empty() ||
        !find_open_edge(apart.triangles[0].data(), apart.triangles.size()))
      return false;
    if (!(volume_of(apart) > kNoVolume * std::pow(size, 3)) || !separate_bodies(apart)) continue;
    solid = std::move(apart);
    return true;
  }
  return false;
}

}  // namespace

Solid box_solid(const Box& box) {
  Solid solid;
  for (int k = 0; k < 8; ++k) {
    const auto along = [&](int axis) {
      return ((k >> axis & 1) != 0 ? box.upper : box.lower)[axis];
    };
    solid.points.push_back({along(0), along(1), along(2)});
  }
  for (std::uint32_t axis = 0; axis < 3; ++axis) {
    const std::uint32_t u = 1U << (axis + 1) % 3, v = 1U << (axis + 2) % 3, w = 1U << axis;
    solid.triangles.insert(solid.triangles.end(),
                           {{0, u + v, u}, {0, v, u + v}, {w, w + u, 7}, {w, 7, w + v}});
  }
  return solid;
}

double volume_of(const Solid& solid) {
  double volume = 0;
  const auto at = [&](std::uint32_t v) { return vec(solid.points[v]) - vec(solid.points[0]); };
  for (const Triangle& t : solid.triangles) volume += dot(at(t[0]), cross(at(t[1]), at(t[2]))) / 6;
  return volume;
}

void repair(Solid& solid) {
  for (const Triangle& t : solid.triangles) {
    if (std::max({t[0], t[1], t[2]}) >= solid.points.size())
      throw InputError("a triangle of the part uses a point that it does not have");
  }
  drop_unused_points(solid);
  Box box;
  for (const Point& p : solid.points) {
    if (!(norm(vec(p)) < kFarthest)) throw InputError("a point of the part is not a finite number");
    box.add(vec(p));
  }
  std::vector<std::uint64_t> open;
  for (const double step : kWeldSteps) {
    if (separate_touching(solid, step * norm(box.size()), norm(box.size()))) return;
    std::vector<Triangle> triangles = welded(solid, step * norm(box.size()), Doubles::all);
    if (triangles.empty()) throw InputError("the part has no triangle with an area");
    const EdgeUses uses = edge_uses(triangles);
    open.clear();
    for_each_edge(uses, [&](const auto* use, std::size_t count) {
      if (count % 2 == 1) open.push_back(use->first);
    });
    if (!open.empty()) continue;
    solid.triangles = std::move(triangles);
    orient(solid, uses);
    drop_unused_points(solid);
    return;
  }
  const Point &a = solid.points[open[0] >> 32], &b = solid.points[std::uint32_t(open[0])];
  throw InputError(
      fmt::format("the part is not closed: {} edges border a hole, the first from ({:.6g}, {:.6g}, "
                  "{:.6g}) to ({:.6g}, {:.6g}, {:.6g}); close it in your CAD or mesh tool",
                  open.size(), a[0], a[1], a[2], b[0], b[1], b[2]));
}

bool make_solid(Solid& solid) {
  const auto is_solid = [&] {
    const Box box = bounds_of(solid.points);
    // A sheet with a triangle on each side has no open edge, and no volume but for rounding.
    return !find_open_edge(solid.triangles[0].data(), solid.triangles.size()) &&
           volume_of(solid) > kNoVolume * std::pow(norm(box.size()), 3);
  };
  if (is_solid()) return true;
  try {
    repair(solid);
  } catch (const InputError&) {
    return false;
  }
  return is_solid();
}

}  // namespace lamella
