#include "geometry/bvh.hpp"

#include <tbb/parallel_sort.h>

namespace lamella {
namespace {

constexpr std::uint32_t kLeafSize = 8;
// Twice the share by which rounding to float can move a number.
constexpr double kFloatRounding = 1.2e-7;

// Puts two zero bits after each of the low 21.
std::uint64_t spread(std::uint64_t v) {
  v = (v | v << 32) & 0x1F00000000FFFFULL;
  v = (v | v << 16) & 0x1F0000FF0000FFULL;
  v = (v | v << 8) & 0x100F00F00F00F00FULL;
  v = (v | v << 4) & 0x10C30C30C30C30C3ULL;
  return (v | v << 2) & 0x1249249249249249ULL;
}

}  // namespace

Boxf enclosing(const Box& box) {
  const auto largest = [](const Vec3d& v) { return std::abs(v.x) + std::abs(v.y) + std::abs(v.z); };
  const Box wide = box.padded(kFloatRounding * (largest(box.lower) + largest(box.upper)));
  return {cast<float>(wide.lower), cast<float>(wide.upper)};
}

Bvh::Bvh(std::vector<Boxf> boxes) {
  if (boxes.empty()) return;
  // A key is a Morton code above the item's index, which takes as few bits as it can.
  int index_bits = 1;
  while ((std::uint64_t(1) << index_bits) < boxes.size()) ++index_bits;
  Boxf all;
  for (const Boxf& box : boxes) all.add(box.centre());
  const double scale = double((1 << std::min(21, (64 - index_bits) / 3)) - 1) /
                       std::max(double(all.size()[all.longest_axis()]), kNearlyZero);
  std::vector<std::uint64_t> keys(boxes.size());
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const auto p = cast<std::uint64_t>(cast<double>(boxes[k].centre() - all.lower) * scale);
    keys[k] = (spread(p.x) | spread(p.y) << 1 | spread(p.z) << 2) << index_bits | k;
  }
  tbb::parallel_sort(keys.begin(), keys.end());
  items_.resize(keys.size());
  boxes_.resize(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k) {
    items_[k] = std::uint32_t(keys[k] & ((std::uint64_t(1) << index_bits) - 1));
    boxes_[k] = boxes[items_[k]];
  }
  boxes = std::vector<Boxf>();
  nodes_.reserve(keys.size() / 2 + 1);
  split(keys, 0, std::uint32_t(keys.size()));
}

void Bvh::split(const std::vector<std::uint64_t>& keys, std::uint32_t first, std::uint32_t end) {
  const std::size_t self = nodes_.size();
  nodes_.push_back({{}, first, 0});
  Boxf box;
  if (end - first <= kLeafSize) {
    for (std::uint32_t k = first; k < end; ++k) box.add(boxes_[k]);
  } else {
    const std::uint64_t bit = std::uint64_t(1)
                              << (63 - __builtin_clzll(keys[first] ^ keys[end - 1]));
    const auto middle =
        std::uint32_t(std::partition_point(keys.begin() + first, keys.begin() + end,
                                           [bit](std::uint64_t key) { return (key & bit) == 0; }) -
                      keys.begin());
    split(keys, first, middle);
    split(keys, middle, end);
    box = nodes_[self + 1].box;
    box.add(nodes_[nodes_[self + 1].skip].box);
  }
  nodes_[self].box = box;
  nodes_[self].skip = std::uint32_t(nodes_.size());
}

}  // namespace lamella
