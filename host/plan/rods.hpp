// The struts and larger balls of a lattice in a spatial index.
#pragma once

#include <optional>

#include "geometry/bvh.hpp"
#include "geometry/groups.hpp"
#include "geometry/rod.hpp"

namespace lamella {

// A stretch of a rod's axis.
struct Interval {
  double from, to;
};

// Where the cross-sections of `rod` come within `gap` of `other`. It errs towards more.
std::optional<Interval> near_interval(const Rod& rod, const Rod& other, double gap);

// The least distance between the two surfaces, and where along `rod` it is.
std::pair<double, double> least_gap(const Rod& rod, const Rod& other);

// Rod s is strut s. The balls follow.
class Rods {
 public:
  // Boxes are padded by `reach` radii.
  Rods(const Lattice& lattice, const Groups& ends, double reach);

  std::size_t size() const { return lattice_.struts.size() + balls_.size(); }
  bool is_strut(std::uint32_t k) const { return k < lattice_.struts.size(); }
  Strut ends(std::uint32_t k) const {
    if (is_strut(k)) return lattice_.struts[k];
    const std::uint32_t node = balls_[k - lattice_.struts.size()];
    return {node, node, lattice_.balls[node], lattice_.balls[node]};
  }
  Rod operator[](std::uint32_t k) const {
    const Strut s = ends(k);
    return Rod::between(vec(lattice_.nodes[s.a]), vec(lattice_.nodes[s.b]), s.radius_a, s.radius_b);
  }

  // The pairs that share no node and come within `reach` of the wider one's radii, in order.
  std::vector<std::array<std::uint32_t, 2>> close_pairs() const;

  // Every other rod that may come that close to rod k, in order.
  void neighbours(std::uint32_t k, std::vector<std::uint32_t>& found) const;

  // Calls visit(rod), maybe more than once, for the rods that may be within `reach` of a point.
  template <class Visit>
  void for_each_near(const Vec3d& p, const Visit& visit) const {
    tree_.overlapping(enclosing({p - origin_, p - origin_}),
                      [&](std::uint32_t item) { visit(owner(item)); });
  }

  // The least distance of a point from any rod, in that rod's radii; at most `reach`.
  double relative_distance(const Vec3d& p) const;

 private:
  template <class Visit>
  void for_each_box(std::uint32_t k, const Visit& visit) const;
  std::uint32_t owner(std::uint32_t item) const {
    return item < size() ? item : extra_[item - size()];
  }

  const Lattice& lattice_;
  double reach_, piece_length_ = 0;
  Vec3d origin_{0, 0, 0};
  std::vector<std::uint32_t> balls_,
      extra_;  // `extra_`: the rods of the boxes after each one's first.
  Bvh tree_;
};

}  // namespace lamella
