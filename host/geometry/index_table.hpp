// Finds items again by their hashes. It holds only their numbers, so it is a quarter of a FlatMap.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

class IndexTable {
 public:
  // It never grows.
  explicit IndexTable(std::size_t most) : slots_(most + most / 2 + 1, kNone) {}

  // The number of an item for which `is_same` holds, or else kNone.
  template <class IsSame>
  std::uint32_t find(std::uint64_t hash, const IsSame& is_same) const {
    return slots_[locate(hash, is_same)];
  }

  // Likewise, but it takes in `fresh`, and returns that, if there is none.
  template <class IsSame>
  std::uint32_t find_or_add(std::uint64_t hash, std::uint32_t fresh, const IsSame& is_same) {
    std::uint32_t& slot = slots_[locate(hash, is_same)];
    if (slot == kNone) slot = fresh;
    return slot;
  }

 private:
  template <class IsSame>
  std::size_t locate(std::uint64_t hash, const IsSame& is_same) const {
    std::size_t k = (hash >> 32) * slots_.size() >> 32;
    while (slots_[k] != kNone && !is_same(slots_[k])) k = k + 1 == slots_.size() ? 0 : k + 1;
    return k;
  }

  std::vector<std::uint32_t> slots_;
};

inline bool is_same_place(const Vec3d& a, const Vec3d& b) {
  return a.x == b.x && a.y == b.y && a.z == b.z;
}

}  // namespace lamella
