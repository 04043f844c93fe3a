// Finds a grid's members by their boxes. After an edit it shares most of the earlier one's tree.
#pragma once

#include <functional>
#include <memory>

#include "geometry/bvh.hpp"

namespace lamella {

class MemberTree {
 public:
  using BoxOf = std::function<Boxf(std::uint32_t)>;

  MemberTree() = default;
  MemberTree(std::size_t count, const BoxOf& box_of);
  // `places` has each earlier member's number now, or kNone. `added` has those of the others.
  MemberTree(const MemberTree& earlier, const std::vector<std::uint32_t>& places,
             std::vector<std::uint32_t> added, std::size_t count, const BoxOf& box_of);

  // In order.
  void find(const Boxf& box, std::vector<std::uint32_t>& found) const;

 private:
  // Of the members that there were at first, and of those that have come since.
  std::shared_ptr<const Bvh> first_;
  Bvh late_;
  std::vector<std::uint32_t> first_members_, late_members_;  // By item. kNone if it has gone.
};

}  // namespace lamella
