#include "fused/member_tree.hpp"

namespace lamella {
namespace {

// The tree of the late members is made at each edit. So with more, all go into one tree again.
constexpr std::size_t kMostLate = 1024;

Bvh tree_of(const std::vector<std::uint32_t>& members, const MemberTree::BoxOf& box_of) {
  std::vector<Boxf> boxes;
  boxes.reserve(members.size());
  for (const std::uint32_t member : members) boxes.push_back(box_of(member));
  return Bvh(std::move(boxes));
}

}  // namespace

MemberTree::MemberTree(std::size_t count, const BoxOf& box_of) : first_members_(count) {
  std::iota(first_members_.begin(), first_members_.end(), 0);
  first_ = std::make_shared<Bvh>(tree_of(first_members_, box_of));
}

MemberTree::MemberTree(const MemberTree& earlier, const std::vector<std::uint32_t>& places,
                       std::vector<std::uint32_t> added, std::size_t count, const BoxOf& box_of)
    : first_(earlier.first_), late_members_(std::move(added)) {
  for (const std::uint32_t member : earlier.late_members_) {
    if (places[member] != kNone) late_members_.push_back(places[member]);
  }
  if (late_members_.size() > kMostLate) {
    *this = MemberTree(count, box_of);
    return;
  }
  late_ = tree_of(late_members_, box_of);
  first_members_ = earlier.first_members_;
  for (std::uint32_t& member : first_members_) {
    if (member != kNone) member = places[member];
  }
}

void MemberTree::find(const Boxf& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  first_->overlapping(box, [&](std::uint32_t item) {
    if (first_members_[item] != kNone) found.push_back(first_members_[item]);
  });
  late_.overlapping(box, [&](std::uint32_t item) { found.push_back(late_members_[item]); });
  std::sort(found.begin(), found.end());
}

}  // namespace lamella
