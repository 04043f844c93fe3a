// The distance field is contoured in tetrahedra, so the result is closed and cannot cross itself.
// They are bisected wherever the solid is not flat, with no crack between sizes (Maubach, 1995).
// All that share the edge to be bisected are a diamond (Weiss and De Floriani, 2011), and are split
// together. A diamond goes by that edge's middle, a point of a grid.
#include "make/hollow.hpp"

#include <fmt/core.h>

#include "geometry/bodies.hpp"
#include "geometry/flat_map.hpp"
#include "geometry/parallel.hpp"
#include "remesh/simplify.hpp"

namespace lamella {
namespace {

// In walls: the grid's step, which is half the side of the smallest cube.
constexpr double kStep = 0.25;
// In walls: a diamond's radius times the angle by which the faces near it may lean. The contour
// sags by a quarter to a half of that.
constexpr double kFlatness = 0.1;
// In walls: a triangle that is less high has no normal to speak of.
constexpr double kSliver = 1e-4;
// In walls: how near to its depth a vertex is put, and how near to a point of the grid at most.
constexpr double kDepthNoise = 1e-4, kClearance = 0.002;
// In walls: how far simplifying may move the contour.
constexpr double kSimplifyingError = 0.02;
// In walls: how much thinner and thicker the simplified wall may be.
constexpr double kThinnest = 0.04, kThickest = 0.15;
// A cosine. If a point is seen so squarely from its nearest triangle, that tells its side.
constexpr double kSquarely = 0.999;
constexpr int kMostRootSteps = 40, kMostLevels = 20;
constexpr std::size_t kMostDiamonds = 40'000'000;
// In steps. It keeps the faces of a regular part off the grid.
constexpr Vec3d kGridShift{1.371, 1.419, 1.463};

using Site = Vec3<std::int32_t>;
using Tet = std::array<Site, 4>;

std::uint64_t key_of(const Site& s) {
  return std::uint64_t(s.x) << 42 | std::uint64_t(s.y) << 21 | std::uint64_t(s.z);
}

// A diamond is about the centre of a cube, of a face or of an edge, whose half side is `half`.
struct Diamond {
  explicit Diamond(const Site& s) : centre(s), half(1 << lowest_bit(s.x | s.y | s.z)) {}

  bool is_odd(int axis) const { return (centre[axis] & half) != 0; }
  int odd_count() const { return int(is_odd(0)) + int(is_odd(1)) + int(is_odd(2)); }
  double radius() const { return half * std::sqrt(odd_count() == 3 ? 3.0 : 2.0); }

  template <class Visit>
  void along_axes(bool odd, const Visit& visit) const {
    for (int axis = 0; axis < 3; ++axis) {
      const Site step{half * int(axis == 0), half * int(axis == 1), half * int(axis == 2)};
      if (is_odd(axis) != odd) continue;
      visit(centre + step);
      visit(centre - step);
    }
  }

  template <class Visit>
  void along_diagonals(int length, const Visit& visit) const {
    for (int k = 0; k < 8; ++k)
      visit(centre + Site{2 * (k & 1) - 1, (k & 2) - 1, (k & 4) / 2 - 1} * length);
  }

  template <class Visit>
  void for_each_child(const Visit& visit) const {
    if (odd_count() > 1) return along_axes(true, visit);
    along_diagonals(half / 2, visit);
  }

  // Those that must be split before it.
  template <class Visit>
  void for_each_parent(const Visit& visit) const {
    if (odd_count() < 3) return along_axes(false, visit);
    along_diagonals(half, [&](const Site& corner) {
      const auto is_odd = [&](int axis) { return int((corner[axis] & 2 * half) != 0); };
      if (is_odd(0) + is_odd(1) + is_odd(2) == 1) visit(corner);
    });
  }

  Site centre;
  std::int32_t half;
};

class Field {
 public:
  Field(const TriangleTree& solid, double wall) : solid_(solid), wall_(wall) {}

  struct Sample {
    double depth;  // Beyond the wall. It is positive in the hollow.
    std::uint32_t triangle;
    Vec3d foot;
  };

  Sample at(const Vec3d& p) const {
    const TriangleTree::Hit hit = solid_.nearest(p);
    const double distance = norm(p - hit.point), height = dot(p - hit.point, normal(hit.triangle));
    const bool is_inside =
        std::abs(height) > kSquarely * distance ? height < 0 : solid_.contains(p);
    return {(is_inside ? distance : -distance) - wall_, hit.triangle, hit.point};
  }

  // Whether the hollow's surface comes into the ball, and may not be flat there.
  bool is_bent_within(const Vec3d& p, double radius, const Sample& sample) const {
    if (std::abs(sample.depth) > radius) return false;
    const Vec3d own = normal(sample.triangle);
    const double reach = radius + wall_;
    return solid_.any_overlapping(Box{p, p}.padded(reach), [&](std::uint32_t t) {
      const Vec3d other = normal(t);
      return norm2(other) > 0 && norm(other - own) * radius > kFlatness * wall_ &&
             norm(nearest_on_triangle(solid_.corners(t), p) - p) < reach;
    });
  }

  // Regula falsi, in the Illinois variant. Also gives the normal there, out of the hollow.
  std::pair<Vec3d, Vec3d> root(const Vec3d& a, const Vec3d& b, double at_a, double at_b) const {
    double older = 0, newer = 1;
    Sample sample{};
    for (int step = 0; step < kMostRootSteps; ++step) {
      const double share = older + (newer - older) * at_a / (at_a - at_b);
      sample = at(lerp(a, b, share));
      if ((sample.depth > 0) != (at_b > 0)) {
        older = newer;
        at_a = at_b;
      } else {
        at_a /= 2;
      }
      newer = share;
      at_b = sample.depth;
      if (std::abs(at_b) < kDepthNoise * wall_) break;
    }
    const double clear = kClearance * wall_ / norm(b - a);
    return {lerp(a, b, std::clamp(newer, clear, 1 - clear)),
            direction(sample.foot - lerp(a, b, newer))};
  }

 private:
  // Zero for a sliver.
  Vec3d normal(std::uint32_t t) const {
    const auto& [a, b, c] = solid_.corners(t);
    const Vec3d twice = triangle_normal(a, b, c);
    const double area = norm(twice);
    return area > kSliver * wall_ * std::sqrt(max(norm2(b - a), norm2(c - a))) ? twice / area
                                                                               : Vec3d{0, 0, 0};
  }

  const TriangleTree& solid_;
  double wall_;
};

class Contour {
 public:
  Contour(const TriangleTree& solid, double wall)
      : field_(solid, wall),
        wall_(wall),
        origin_(solid.bounds().lower - kGridShift * (kStep * wall)) {
    const Vec3d reach = (solid.bounds().upper - origin_) / (kStep * wall);
    while (size_ <= std::max({reach.x, reach.y, reach.z})) {
      if ((size_ *= 2) > 1 << kMostLevels) refuse();
    }
  }

  void refine(const std::function<void()>& poll) {
    std::vector<Site> level{Site{1, 1, 1} * (size_ / 2)};
    while (!level.empty() && Diamond(level[0]).half > 1) {
      poll();
      std::vector<std::uint8_t> is_bent(level.size());
      std::vector<double> depths(level.size());
      for_each_index(level.size(), 256, [&](std::size_t k) {
        const Field::Sample sample = field_.at(place(level[k]));
        depths[k] = sample.depth;
        is_bent[k] = std::uint8_t(field_.is_bent_within(
            place(level[k]), Diamond(level[k]).radius() * kStep * wall_, sample));
      });
      std::vector<Site> next;
      FlatMap<bool> listed(level.size());
      for (std::size_t k = 0; k < level.size(); ++k) {
        if (is_bent[k] == 0) continue;
        split(level[k], depths[k]);
        Diamond(level[k]).for_each_child([&](const Site& child) {
          if (is_within(child) && listed.emplace(key_of(child), true).second) next.push_back(child);
        });
      }
      if (depths_.size() + next.size() > kMostDiamonds) refuse();
      level = std::move(next);
    }
  }

  // With a normal for each point.
  Solid extract(std::vector<Vec3d>& normals) {
    std::array<int, 3> axes{0, 1, 2};
    do {
      Tet tet{};
      for (int k = 0; k < 3; ++k)
        tet[k + 1] = tet[k] + Site{int(axes[k] == 0), int(axes[k] == 1), int(axes[k] == 2)} * size_;
      descend(tet, 3);
    } while (std::next_permutation(axes.begin(), axes.end()));
    Solid solid{std::vector<Point>(edges_.size()), std::move(triangles_)};
    normals.resize(edges_.size());
    for_each_index(edges_.size(), 256, [&](std::size_t v) {
      const auto& [a, b] = edges_[v];
      const auto [p, normal] = field_.root(place(a), place(b), depth(a), depth(b));
      solid.points[v] = point(p);
      normals[v] = normal;
    });
    return solid;
  }

 private:
  [[noreturn]] void refuse() const {
    throw InputError(
        fmt::format("a wall of {} is too thin for so large a part; make `skin` thicker", wall_));
  }

  Vec3d place(const Site& s) const { return origin_ + cast<double>(s) * (kStep * wall_); }
  bool is_within(const Site& s) const {
    return std::min({s.x, s.y, s.z}) >= 0 && std::max({s.x, s.y, s.z}) <= size_;
  }
  // The corners of the whole cube are outside the solid.
  double depth(const Site& s) const {
    const double* known = depths_.find(key_of(s));
    return known != nullptr ? *known : field_.at(place(s)).depth;
  }

  void split(const Site& s, double its_depth) {
    depths_.emplace(key_of(s), its_depth);
    const Diamond diamond(s);
    if (2 * diamond.half == size_ && diamond.odd_count() == 3) return;
    diamond.for_each_parent([&](const Site& parent) {
      if (is_within(parent) && depths_.find(key_of(parent)) == nullptr)
        split(parent, depth(parent));
    });
  }

  // The edge to be bisected is from corner 0 to corner `far`.
  void descend(const Tet& tet, int far) {
    const Site middle = (tet[0] + tet[far]) / 2;
    if (depths_.find(key_of(middle)) == nullptr) return march(tet);
    Tet first = tet, second = tet;
    std::copy_n(tet.begin() + 1, far, second.begin());
    first[far] = second[far] = middle;
    for (const Tet& half : {first, second}) descend(half, far == 1 ? 3 : far - 1);
  }

  void march(Tet tet) {
    const auto inner =
        std::partition(tet.begin(), tet.end(), [&](const Site& s) { return depth(s) > 0; }) -
        tet.begin();
    if (inner == 0 || inner == 4) return;
    const auto way = [&](int k) { return cast<double>(tet[k] - tet[0]); };
    if (dot(cross(way(1), way(2)), way(3)) < 0)
      std::swap(tet[inner == 3 ? 0 : 2], tet[inner == 3 ? 1 : 3]);
    const auto on = [&](int from, int to) {
      const auto [vertex, is_new] =
          vertices_.emplace(mix_hash(mix_hash(1, key_of(tet[from])), key_of(tet[to])) >> 1,
                            std::uint32_t(edges_.size()));
      if (is_new) edges_.push_back({tet[from], tet[to]});
      return vertex;
    };
    if (inner == 1) {
      triangles_.push_back({on(0, 1), on(0, 2), on(0, 3)});
    } else if (inner == 3) {
      triangles_.push_back({on(0, 3), on(1, 3), on(2, 3)});
    } else {
      triangles_.push_back({on(0, 2), on(0, 3), on(1, 3)});
      triangles_.push_back({on(0, 2), on(1, 3), on(1, 2)});
    }
  }

  Field field_;
  double wall_;
  Vec3d origin_;
  std::int32_t size_ = 4;   // Of the whole cube, in steps.
  FlatMap<double> depths_;  // At the diamonds that are split.
  FlatMap<std::uint32_t> vertices_;
  std::vector<std::array<Site, 2>> edges_;  // By vertex: from inside the hollow to outside.
  std::vector<Triangle> triangles_;
};

}  // namespace

// A hollow of less than a cubic wall is no use, and could not be drained.
Solid hollow_of(const ClosedMesh& solid, double wall, const std::function<void()>& poll) {
  std::vector<Vec3d> normals;
  Solid whole = [&] {
    Contour contour(solid.tree(), wall);
    contour.refine(poll);
    return contour.extract(normals);
  }();
  poll();
  const auto is_near = [&](const Vec3d& p) {
    const double depth = norm(solid.tree().nearest(p).point - p) / wall - 1;
    return depth > -kThinnest && depth < kThickest;
  };
  const auto way_in = [&](const Vec3d& p) {
    const TriangleTree::Hit hit = solid.tree().nearest(p, (1 - kThinnest) * wall);
    return hit.triangle == kNone ? Vec3d{0, 0, 0} : hit.point + direction(p - hit.point) * wall - p;
  };
  simplify(whole, {std::move(normals), is_near, way_in}, kSimplifyingError * wall,
           float32_rounding(solid.tree().bounds()) < kClearance * wall);
  Solid kept;
  for (const Solid& shell : shells_of(whole)) {
    if (std::abs(volume_of(shell)) > wall * wall * wall) append_solid(kept, shell);
  }
  return kept;
}

}  // namespace lamella
