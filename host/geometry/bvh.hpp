// A bounding-volume hierarchy over boxes, built in Morton order.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// A float box that surely holds the double one.
Boxf enclosing(const Box& box);

class Bvh {
 public:
  Bvh() = default;
  explicit Bvh(std::vector<Boxf> boxes);

  // Calls visit(item) for each box that passes `test`, which must also pass any box around it.
  template <class Test, class Visit>
  void search(const Test& test, const Visit& visit) const {
    for (std::size_t k = 0; k < nodes_.size();) {
      const Node& node = nodes_[k];
      if (!test(node.box)) {
        k = node.skip;
        continue;
      }
      if (node.skip == ++k) {
        for (std::uint32_t i = node.first; i < end_of(node); ++i) {
          if (test(boxes_[i])) visit(items_[i]);
        }
      }
    }
  }

  template <class Visit>
  void overlapping(const Boxf& box, const Visit& visit) const {
    search([&box](const Boxf& other) { return box.overlaps(other); }, visit);
  }

  // Whether holds(item) for any of those.
  template <class Holds>
  bool any_overlapping(const Boxf& box, const Holds& holds) const {
    bool found = false;
    search([&](const Boxf& other) { return !found && box.overlaps(other); },
           [&](std::uint32_t item) { found = holds(item); });
    return found;
  }

  // The item for which distance2(item) is least, or kNone if none is under `limit2`.
  template <class Distance2>
  std::uint32_t nearest(const Vec3f& p, const Distance2& distance2,
                        double limit2 = kInfinity) const {
    std::uint32_t best = kNone;
    if (!nodes_.empty()) descend(0, p, distance2, limit2, best);
    return best;
  }

  // The tree's leaves hold a few boxes each. Calls visit(a, b) for each overlapping pair with a in
  // a leaf from `first` to `last`; over all of [0, node_count) that gives every pair once.
  template <class Visit>
  void pairs(std::size_t first, std::size_t last, const Visit& visit) const {
    for (std::size_t leaf = first; leaf < last; ++leaf) {
      if (nodes_[leaf].skip != leaf + 1) continue;
      for (std::size_t k = 0; k < nodes_.size();) {
        const Node& node = nodes_[k];
        if (node.skip <= leaf || !node.box.overlaps(nodes_[leaf].box)) {
          k = node.skip;
        } else if (node.skip == ++k) {
          leaf_pairs(nodes_[leaf], node, visit);
        }
      }
    }
  }

  std::size_t node_count() const { return nodes_.size(); }

 private:
  // In depth-first order; `skip` is the node after the subtree.
  struct Node {
    Boxf box;
    std::uint32_t first, skip;
  };

  std::uint32_t end_of(const Node& node) const {
    return node.skip < nodes_.size() ? nodes_[node.skip].first : std::uint32_t(items_.size());
  }

  template <class Visit>
  void leaf_pairs(const Node& a, const Node& b, const Visit& visit) const {
    const std::uint32_t end_a = end_of(a), end_b = end_of(b);
    for (std::uint32_t i = a.first; i < end_a; ++i) {
      if (!boxes_[i].overlaps(b.box)) continue;
      for (std::uint32_t j = std::max(b.first, i + 1); j < end_b; ++j) {
        if (boxes_[i].overlaps(boxes_[j])) visit(items_[i], items_[j]);
      }
    }
  }

  template <class Distance2>
  void descend(std::uint32_t k, const Vec3f& p, const Distance2& distance2, double& limit2,
               std::uint32_t& best) const {
    const Node& node = nodes_[k];
    if (node.box.distance2(p) >= limit2) return;
    if (node.skip == k + 1) {
      for (std::uint32_t i = node.first; i < end_of(node); ++i) {
        if (boxes_[i].distance2(p) >= limit2) continue;
        if (const double d = distance2(items_[i]); d < limit2) {
          limit2 = d;
          best = items_[i];
        }
      }
      return;
    }
    std::uint32_t near = k + 1, far = nodes_[near].skip;
    if (nodes_[far].box.distance2(p) < nodes_[near].box.distance2(p)) std::swap(near, far);
    descend(near, p, distance2, limit2, best);
    descend(far, p, distance2, limit2, best);
  }

  void split(const std::vector<std::uint64_t>& keys, std::uint32_t first, std::uint32_t end);

  std::vector<Node> nodes_;
  std::vector<Boxf> boxes_;
  std::vector<std::uint32_t> items_;
};

}  // namespace lamella
