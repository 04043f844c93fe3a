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
// Only a point of that.
std::optional<Interval> near_place(const Capsule& capsule, const Capsule& other, double gap);

// The least distance between the two surfaces, and where along `capsule` it is.
std::pair<double, double> least_gap(const Capsule& capsule, const Capsule& other);

// Capsule s is strut s. The balls follow.
class CapsuleIndex {
 public:
  // Boxes are padded by `reach` radii. The struts that are `dense` get an index of their own, so
  // that their many pairs with each other cost nothing unless they are asked for.
  CapsuleIndex(const Lattice& lattice, const Groups& ends, double reach,
               const std::vector<bool>& dense = {});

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

  // The pairs that share no node, are not both dense, and come within `reach` of the wider one's
  // radii. They are in order.
  std::vector<std::array<std::uint32_t, 2>> close_pairs() const;

  // Every other capsule that may come that close to capsule k, in order; or only those not dense.
  void neighbours(std::uint32_t k, bool with_dense, std::vector<std::uint32_t>& found) const;

  // Calls visit(capsule), maybe more than once, for the capsules that may be within `reach` of a
  // point.
  template <class Visit>
  void for_each_near(const Vec3d& p, const Visit& visit) const {
    for (const Tree& tree : trees_) tree.overlapping(enclosing({p - origin_, p - origin_}), visit);
  }

  // The least distance of a point from any capsule, in that capsule's radii; at most `reach`.
  double relative_distance(const Vec3d& p) const;

 private:
  struct Tree {
    Bvh boxes;
    std::vector<std::uint32_t> owners;  // By box: its capsule.

    template <class Visit>
    void overlapping(const Boxf& box, const Visit& visit) const {
      boxes.overlapping(box, [&](std::uint32_t item) { visit(owners[item]); });
    }
  };

  template <class Visit>
  void for_each_box(std::uint32_t k, const Visit& visit) const;
  bool are_close(std::uint32_t one, std::uint32_t other) const;

  const Lattice& lattice_;
  double reach_, slice_length_ = 0;
  Vec3d origin_{0, 0, 0};
  std::vector<std::uint32_t> balls_;  // Their nodes.
  Tree trees_[2];                     // The second is of the dense ones.
};

}  // namespace lamella
