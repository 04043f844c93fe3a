#include "geometry/crossings.hpp"

#include <tbb/parallel_sort.h>

#include "geometry/near_pairs.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// A squared sine. A triangle with a sharper corner is a sliver, whose computed normal means little.
constexpr double kSliver2 = 1e-16;
// A cosine, far above the error of any other triangle's normal.
constexpr float kLeastFacing = 0.01F;

// By vertex: whether its triangles, seen along their mean normal, all face the eye and go around it
// exactly once. No two of those can cross, which settles most pairs whose boxes overlap. A sliver
// has a normal of zero here, so its fans are left to the exact test.
template <class T>
std::vector<bool> find_simple_fans(const T* positions, const std::uint32_t* triangles,
                                   const std::vector<Vec3f>& normals) {
  struct Fan {
    Vec3f normal{0, 0, 0};
    std::uint32_t turns = 0;
    std::uint64_t unmatched = 0;  // Sums to zero on a closed fan.
  };
  const std::size_t halves = 3 * normals.size();
  std::vector<Fan> fans(*std::max_element(triangles, triangles + halves) + 1);
  for (std::size_t h = 0; h < halves; ++h) fans[triangles[h]].normal += normals[h / 3];
  const auto at = [&](std::uint32_t v) {
    return Vec3d{positions[3L * v], positions[3L * v + 1], positions[3L * v + 2]};
  };
  for (std::size_t t = 0; t < normals.size(); ++t) {
    for (int k = 0; k < 3; ++k) {
      const std::uint32_t v = triangles[3 * t + k], a = triangles[3 * t + (k + 1) % 3],
                          b = triangles[3 * t + (k + 2) % 3];
      Fan& fan = fans[v];
      const Vec3f& n = fan.normal;
      const Vec3d side = std::abs(n.x) > std::abs(n.z) ? Vec3d{-n.y, n.x, 0} : Vec3d{0, -n.z, n.y};
      fan.unmatched += mix_hash(1, a) - mix_hash(1, b);
      fan.turns += (dot(at(a) - at(v), side) < 0) & (dot(at(b) - at(v), side) >= 0);
      fan.turns += dot(normals[t], n) > kLeastFacing ? 0 : 2;
    }
  }
  std::vector<bool> simple(fans.size());
  for (std::size_t v = 0; v < fans.size(); ++v)
    simple[v] = fans[v].unmatched == 0 && fans[v].turns == 1;
  return simple;
}

template <class T>
Corners corners_of(const T* positions, const std::uint32_t* triangles, std::size_t t) {
  Corners c;
  for (int k = 0; k < 3; ++k) {
    const T* p = positions + 3 * std::size_t(triangles[3 * t + k]);
    c[k] = {p[0], p[1], p[2]};
  }
  return c;
}

// Zero for a sliver.
Vec3f sure_normal(const Corners& c) {
  const Vec3d normal = triangle_normal(c[0], c[1], c[2]);
  const double longest2 = std::max({norm2(c[1] - c[0]), norm2(c[2] - c[1]), norm2(c[0] - c[2])});
  return norm2(normal) > kSliver2 * longest2 * longest2 ? cast<float>(direction(normal))
                                                        : Vec3f{0, 0, 0};
}

template <class T>
void find_crossing(const T* positions, const std::uint32_t* triangles,
                   const std::vector<std::uint32_t>& block, const std::vector<bool>& simple,
                   std::vector<std::uint32_t>& faulty) {
  if (block.empty()) return;
  const auto corners = [&](std::uint32_t k) { return corners_of(positions, triangles, block[k]); };
  const Vec3d origin = corners(std::uint32_t(block.size() / 2))[0];
  std::vector<TriangleHull> hulls;
  std::vector<Boxf> boxes;
  // Each corner that has no simple fan gets a number that no other triangle has.
  std::vector<std::array<std::uint64_t, 3>> fans(block.size());
  hulls.reserve(block.size());
  boxes.reserve(block.size());
  for (std::uint32_t k = 0; k < block.size(); ++k) {
    const auto [a, b, c] = corners(k);
    boxes.push_back(hulls.emplace_back(Corners{a - origin, b - origin, c - origin}).box());
    for (int n = 0; n < 3; ++n) {
      const std::uint32_t v = triangles[3L * block[k] + n];
      fans[k][n] = simple[v] ? v : ~std::uint64_t(k);
    }
  }
  const Bvh tree(std::move(boxes));
  tree.pairs(0, tree.node_count(), [&](std::uint32_t a, std::uint32_t b) {
    const auto is_shared = [&t = fans[b]](std::uint64_t v) {
      return int(v == t[0]) | int(v == t[1]) | int(v == t[2]);
    };
    if ((is_shared(fans[a][0]) | is_shared(fans[a][1]) | is_shared(fans[a][2])) != 0 ||
        hulls[a].excludes(hulls[b]) || hulls[b].excludes(hulls[a]))
      return;
    if (triangles_cross(corners(a), corners(b))) faulty.insert(faulty.end(), {block[a], block[b]});
  });
}

}  // namespace

template <class T>
std::vector<std::uint32_t> find_faulty(const T* positions, const std::uint32_t* triangles,
                                       std::size_t triangle_count) {
  constexpr std::size_t kPerTask = 16384;
  const auto corners = [=](std::size_t t) { return corners_of(positions, triangles, t); };
  if (triangle_count == 0) return {};
  std::vector<Vec3f> normals(triangle_count);
  const auto find_flat = [&](std::size_t first, std::size_t last,
                             std::vector<std::uint32_t>& flat) {
    for (std::size_t t = first; t < last; ++t) {
      const Corners c = corners(t);
      if (norm2(normals[t] = sure_normal(c)) > 0) continue;
      if (!std::isfinite(norm2(triangle_normal(c[0], c[1], c[2]))) || !has_area(c))
        flat.push_back(std::uint32_t(t));
    }
  };
  std::vector<std::uint32_t> faulty =
      gather_in_order<std::uint32_t>(triangle_count, kPerTask, find_flat);
  const auto is_finite = [&](std::uint32_t t) {
    const auto [a, b, c] = corners(t);
    return std::isfinite(norm2(triangle_normal(a, b, c)));
  };
  if (!std::all_of(faulty.begin(), faulty.end(), is_finite)) return faulty;
  std::vector<bool> simple;
  std::optional<TriangleBlocks> blocks;
  for_each_index(2, triangle_count < kPerTask ? 2 : 1, [&](std::size_t job) {
    if (job == 0) simple = find_simple_fans(positions, triangles, std::exchange(normals, {}));
    if (job == 1)
      blocks.emplace(triangle_count, [&](std::size_t t) { return box_around(corners(t)); });
  });
  const auto search = [&](std::size_t first, std::size_t last, std::vector<std::uint32_t>& found) {
    for (std::size_t block = first; block < last; ++block) {
      const std::vector<std::uint32_t> all = blocks->triangles_of(block);
      std::vector<std::uint32_t> with_area;
      std::set_difference(all.begin(), all.end(), faulty.begin(), faulty.end(),
                          std::back_inserter(with_area));
      find_crossing(positions, triangles, with_area, simple, found);
    }
  };
  const auto crossing = gather_in_order<std::uint32_t>(blocks->size(), 1, search);
  faulty.insert(faulty.end(), crossing.begin(), crossing.end());
  sort_unique(faulty);
  return faulty;
}

template <class T>
std::vector<Vec3d> find_crossings(const T* positions, const std::uint32_t* triangles,
                                  std::size_t triangle_count) {
  std::vector<Vec3d> centres;
  for (const std::uint32_t t : find_faulty(positions, triangles, triangle_count)) {
    const Corners c = corners_of(positions, triangles, t);
    centres.push_back((c[0] + c[1] + c[2]) / 3.0);
  }
  return centres;
}

template std::vector<std::uint32_t> find_faulty(const double*, const std::uint32_t*, std::size_t);
template std::vector<Vec3d> find_crossings(const float*, const std::uint32_t*, std::size_t);
template std::vector<Vec3d> find_crossings(const double*, const std::uint32_t*, std::size_t);

std::optional<std::array<std::uint32_t, 2>> find_open_edge(const std::uint32_t* triangles,
                                                           std::size_t triangle_count) {
  std::vector<std::uint64_t> rising, falling;
  for (std::size_t h = 0; h < 3 * triangle_count; ++h) {
    const std::uint32_t a = triangles[h], b = triangles[h % 3 == 2 ? h - 2 : h + 1];
    if (a < b) {
      rising.push_back(pair_key(a, b));
    } else {
      falling.push_back(pair_key(a, b));
    }
  }
  tbb::parallel_sort(rising.begin(), rising.end());
  tbb::parallel_sort(falling.begin(), falling.end());
  const auto ends = [](std::uint64_t key) {
    return std::array<std::uint32_t, 2>{std::uint32_t(key >> 32), std::uint32_t(key)};
  };
  const auto [up, down] =
      std::mismatch(rising.begin(), rising.end(), falling.begin(), falling.end());
  if (up != rising.end() && (down == falling.end() || *up < *down)) return ends(*up);
  if (down != falling.end()) return ends(*down);
  const auto twice = std::adjacent_find(rising.begin(), rising.end());
  if (twice != rising.end()) return ends(*twice);
  return std::nullopt;
}

}  // namespace lamella
