#include "support/intersections.hpp"

#include <gmpxx.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <numeric>
#include <tuple>

namespace lamella::test {
namespace {

template <class T>
using Triple = std::array<T, 3>;
using Exact = Triple<mpq_class>;

// Of the product of the lengths that it is made of: far above the rounding of any value here.
constexpr double kDoubt = 1e-12;
// A plane through a shared corner is tilted by this, so that it clears the edge that it is along.
constexpr double kTilt = 1e-7;
// Fewer facets than this are tested pair by pair.
constexpr std::size_t kFew = 48;
// So many are worth another thread, and so many stand for all when a wall is chosen.
constexpr std::size_t kMany = 4096, kSample = 256;

template <class T>
Triple<T> minus(const Triple<T>& a, const Triple<T>& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
template <class T>
T inner(const Triple<T>& a, const Triple<T>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
template <class T>
Triple<T> outer(const Triple<T>& a, const Triple<T>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
template <class T>
Triple<T> normal_of(const std::array<Triple<T>, 3>& f) {
  return outer(minus(f[1], f[0]), minus(f[2], f[0]));
}

double size_of(const Place& p) { return std::abs(p[0]) + std::abs(p[1]) + std::abs(p[2]); }
Place scaled(const Place& p, double by) { return {p[0] * by, p[1] * by, p[2] * by}; }
Exact exact(const Place& p) { return {p[0], p[1], p[2]}; }
std::array<Exact, 3> exact(const Facet& f) { return {exact(f[0]), exact(f[1]), exact(f[2])}; }
bool is_zero(const Exact& p) { return p[0] == 0 && p[1] == 0 && p[2] == 0; }

// What is left of a convex polygon where (p - origin) . way is not negative.
std::vector<Exact> clip(const std::vector<Exact>& polygon, const Exact& origin, const Exact& way) {
  std::vector<Exact> left;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Exact &p = polygon[k], &q = polygon[(k + 1) % polygon.size()];
    const mpq_class at_p = inner(minus(p, origin), way), at_q = inner(minus(q, origin), way);
    if (at_p >= 0) left.push_back(p);
    if (sgn(at_p) * sgn(at_q) >= 0) continue;
    const mpq_class t = at_p / (at_p - at_q);
    left.push_back({p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1]), p[2] + t * (q[2] - p[2])});
  }
  return left;
}

// Both facets start with their `shared` corners.
bool intersect_exactly(const Facet& first, const Facet& second, int shared) {
  const std::array<Exact, 3> a = exact(first), b = exact(second);
  const Exact normal = normal_of(a);
  std::vector<Exact> common = clip({b.begin(), b.end()}, a[0], normal);
  common = clip(common, a[0], minus(Exact{}, normal));
  for (int k = 0; k < 3; ++k)
    common = clip(common, a[k], outer(normal, minus(a[(k + 1) % 3], a[k])));
  return std::any_of(common.begin(), common.end(), [&](const Exact& p) {
    if (shared == 1) return p != a[0];
    return shared != 2 || !is_zero(outer(minus(p, a[0]), minus(a[1], a[0])));
  });
}

// Whether the corners that are not shared lie clearly on two sides of a plane with this normal.
// With a shared corner, the plane goes through that.
bool are_parted(const Facet& a, const Facet& b, int shared, const Place& way) {
  double top = -HUGE_VAL, bottom = HUGE_VAL, reach = 0;
  for (int k = shared; k < 3; ++k) {
    const Place p = minus(a[k], a[0]), q = minus(b[k], a[0]);
    top = std::max(top, inner(p, way));
    bottom = std::min(bottom, inner(q, way));
    reach = std::max({reach, size_of(p), size_of(q)});
  }
  const double doubt = kDoubt * reach * size_of(way);
  return std::isnormal(doubt) &&
         (shared == 0 ? bottom - top > doubt : top < -doubt && bottom > doubt);
}

// It tries the plane of `a`, and those that stand on its edges. False proves nothing.
bool are_clearly_apart(const Facet& a, const Facet& b, int shared) {
  const Place normal = normal_of(a);
  if (shared == 2) {
    const Place other = normal_of(b), u = minus(a[1], a[0]);
    const double doubt =
        kDoubt * inner(u, u) * size_of(minus(a[2], a[0])) * size_of(minus(b[2], a[0]));
    return std::isnormal(doubt) &&
           (inner(normal, other) < -doubt || size_of(outer(normal, other)) > doubt);
  }
  const Place to_1 = minus(a[1], a[0]), to_2 = minus(a[2], a[0]);
  const Place middle = minus(scaled(to_1, 1 / std::sqrt(inner(to_1, to_1))),
                             scaled(to_2, -1 / std::sqrt(inner(to_2, to_2))));
  for (const Place& way : {outer(to_1, normal), outer(normal, to_2),
                           outer(minus(a[2], a[1]), normal), normal, scaled(normal, -1)}) {
    if (are_parted(a, b, shared, minus(way, scaled(middle, shared * kTilt * size_of(way)))))
      return true;
  }
  return false;
}

struct Extent {
  Place lower, upper;
};

// Finds the pairs whose extents overlap, by halving space. A facet goes into both halves if it
// reaches both, and a pair is tested in the cell that has the lowest corner of their overlap.
class PairSearch {
 public:
  PairSearch(std::size_t count, const FacetAt& facet) : facet_(facet), extents_(new Extent[count]) {
    tbb::parallel_for(std::size_t(0), count, [&](std::size_t k) {
      const Facet f = facet(k);
      for (int x = 0; x < 3; ++x)
        std::tie(extents_[k].lower[x], extents_[k].upper[x]) =
            std::minmax({f[0][x], f[1][x], f[2][x]});
    });
  }

  bool finds_any(const std::vector<std::uint32_t>& items, const Place& floor) const {
    const auto [axis, wall] = items.size() < kFew ? Wall{} : best_wall(items, floor);
    if (axis < 0) return any_pair_intersects(items, floor);
    const auto search_half = [&, axis = axis, wall = wall](bool is_upper) {
      std::vector<std::uint32_t> own;
      own.reserve(items.size());
      std::copy_if(items.begin(), items.end(), std::back_inserter(own), [&](std::uint32_t k) {
        return is_upper ? extents_[k].upper[axis] >= wall : extents_[k].lower[axis] < wall;
      });
      Place own_floor = floor;
      if (is_upper) own_floor[axis] = wall;
      return finds_any(own, own_floor);
    };
    if (items.size() < kMany) return search_half(false) || search_half(true);
    bool below = false, above = false;
    tbb::parallel_invoke([&] { below = search_half(false); }, [&] { above = search_half(true); });
    return below || above;
  }

 private:
  struct Wall {
    int axis = -1;  // None, if halving would spare too few pairs.
    double at = 0;
  };

  // Judged from a sample.
  Wall best_wall(const std::vector<std::uint32_t>& items, const Place& floor) const {
    const std::size_t stride = 1 + items.size() / kSample, count = 1 + (items.size() - 1) / stride;
    Place middle{};
    for (std::size_t k = 0; k < items.size(); k += stride) {
      for (int x = 0; x < 3; ++x) middle[x] += std::max(extents_[items[k]].lower[x], floor[x]);
    }
    middle = scaled(middle, 1 / double(count));
    Triple<std::size_t> below{}, above{};
    for (std::size_t k = 0; k < items.size(); k += stride) {
      for (int x = 0; x < 3; ++x) {
        below[x] += std::size_t(extents_[items[k]].lower[x] < middle[x]);
        above[x] += std::size_t(extents_[items[k]].upper[x] >= middle[x]);
      }
    }
    Wall best;
    std::size_t fewest = count * count * 9 / 10;
    for (int x = 0; x < 3; ++x) {
      const std::size_t pairs = below[x] * below[x] + above[x] * above[x];
      if (pairs >= fewest) continue;
      fewest = pairs;
      best = {x, middle[x]};
    }
    return best;
  }

  bool any_pair_intersects(const std::vector<std::uint32_t>& items, const Place& floor) const {
    std::vector<Facet> facets(items.size());
    std::transform(items.begin(), items.end(), facets.begin(), std::cref(facet_));
    for (std::size_t i = 0; i < items.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const Extent &p = extents_[items[i]], &q = extents_[items[j]];
        bool is_here = true;
        for (int x = 0; x < 3; ++x) {
          const double start = std::max(p.lower[x], q.lower[x]);
          is_here &= (start >= floor[x]) & (start <= std::min(p.upper[x], q.upper[x]));
        }
        if (is_here && intersect(facets[i], facets[j])) return true;
      }
    }
    return false;
  }

  const FacetAt& facet_;
  std::unique_ptr<Extent[]> extents_;  // No one thread clears them first.
};

}  // namespace

bool is_degenerate(const Facet& facet) {
  const double doubt =
      kDoubt * size_of(minus(facet[1], facet[0])) * size_of(minus(facet[2], facet[0]));
  if (!std::isfinite(doubt)) return true;
  return !(std::isnormal(doubt) && size_of(normal_of(facet)) > doubt) &&
         is_zero(normal_of(exact(facet)));
}

bool intersect(const Facet& first, const Facet& second) {
  Facet a = first, b = second;
  int shared = 0;
  for (int i = 0; i < 3; ++i) {
    const auto same = std::find(b.begin() + shared, b.end(), a[i]);
    if (same == b.end()) continue;
    std::swap(a[i], a[shared]);
    std::swap(*same, b[shared++]);
  }
  if (shared == 3) return true;
  return !are_clearly_apart(a, b, shared) && !are_clearly_apart(b, a, shared) &&
         intersect_exactly(a, b, shared);
}

bool has_intersection(std::size_t count, const FacetAt& facet) {
  std::atomic<bool> has_degenerate = false;
  tbb::parallel_for(std::size_t(0), count, [&](std::size_t k) {
    if (is_degenerate(facet(k))) has_degenerate = true;
  });
  if (has_degenerate) return true;
  std::vector<std::uint32_t> all(count);
  std::iota(all.begin(), all.end(), 0);
  return PairSearch(count, facet).finds_any(all, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL});
}

}  // namespace lamella::test
