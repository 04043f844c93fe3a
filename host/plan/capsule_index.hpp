// The struts and larger balls of a lattice in a spatial index.
#pragma once

#include <optional>

#include "geometry/bvh.hpp"
#include "geometry/capsule.hpp"
#include "geometry/groups.hpp"

namespace lamella {

// Along a capsule's axis.
struct Interval {
  double from, to;
};

// Where the cross-sections of `capsule` come within `gap` of `other`. It errs towards more.
std::optional<Interval> near_interval(const Capsule& capsule, const Capsule& other, double gap);

// The least distance between the two surfaces, and where along `capsule` it is.
std::pair<double, double> least_gap(const Capsule& capsule, const Capsule& other);

// Capsule s is strut s. The balls follow.
class CapsuleIndex {
 public:
  // Boxes are padded by `reach` radii.
  CapsuleIndex(const Lattice& lattice, const Groups& ends, double reach);

  std::size_t size() const { return lattice_.struts.size() + balls_.size(); }
  bool is_strut(std::uint32_t k) const { return k < lattice_.struts.size(); }
  Strut ends(std::uint32_t k) const {
    if (is_strut(k)) return lattice_.struts[k];
    const std::uint32_t node = balls_[k - lattice_.struts.size()];
    return {node, node, lattice_.balls[node], lattice_.balls[node]};
  }
  Capsule operator[](std::uint32_t k) const {
    const Strut s = ends(k);
    return Capsule::between(vec(lattice_.nodes[s.a]), vec(lattice_.nodes[s.b]), s.radius_a,
                            s.radius_b);
  }

  // The pairs that share no node and come within `reach` of the wider one's radii, in order.
  std::vector<std::array<std::uint32_t, 2>> close_pairs() const;

  // Every other capsule that may come that close to capsule k, in order.
  void neighbours(std::uint32_t k, std::vector<std::uint32_t>& found) const;

  // Calls visit(capsule), maybe more than once, for the capsules that may be within `reach` of a
  // point.
  template <class Visit>
  void for_each_near(const Vec3d& p, const Visit& visit) const {
    tree_.overlapping(enclosing({p - origin_, p - origin_}),
                      [&](std::uint32_t item) { visit(owner(item)); });
  }

  // The least distance of a point from any capsule, in that capsule's radii; at most `reach`.
  double relative_distance(const Vec3d& p) const;

 private:
  template <class Visit>
  void for_each_box(std::uint32_t k, const Visit& visit) const;
  std::uint32_t owner(std::uint32_t item) const {
    return item < size() ? item : extra_[item - size()];
  }

  const Lattice& lattice_;
  double reach_, slice_length_ = 0;
  Vec3d origin_{0, 0, 0};
  std::vector<std::uint32_t> balls_;  // Their nodes.
  std::vector<std::uint32_t> extra_;  // The capsules of the boxes after each one's first.
  Bvh tree_;
};

}  // namespace lamella
