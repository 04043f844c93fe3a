// A value for each vertex of the seams that tiles to come may have too.
#pragma once

#include "geometry/flat_map.hpp"

namespace lamella {

template <class Value>
class SeamMap {
 public:
  // Pieces come in order. A new entry lasts until piece `last` has gone by.
  std::pair<Value, bool> emplace(std::uint64_t key, const Value& fresh, std::uint32_t piece,
                                 std::uint32_t last) {
    if (map_.size() >= limit_) drop_before(piece);
    const auto [entry, is_new] = map_.emplace(key, {fresh, last});
    entry.last = std::max(entry.last, last);
    return {entry.value, is_new};
  }

  // Calls visit(key, value) for those that a piece from `first` on may have.
  template <class Visit>
  void for_each_from(std::size_t first, const Visit& visit) const {
    map_.for_each([&](std::uint64_t key, const Entry& entry) {
      if (entry.last >= first) visit(key, entry.value);
    });
  }

 private:
  static constexpr std::size_t kLeastLimit = 1 << 14;

  struct Entry {
    Value value;
    std::uint32_t last;
  };

  void drop_before(std::uint32_t piece) {
    std::vector<std::pair<std::uint64_t, Entry>> kept;
    map_.for_each([&](std::uint64_t key, const Entry& entry) {
      if (entry.last >= piece) kept.emplace_back(key, entry);
    });
    map_.clear();
    for (const auto& [key, entry] : kept) map_.emplace(key, entry);
    limit_ = std::max(limit_, 2 * kept.size());
  }

  FlatMap<Entry> map_;
  std::size_t limit_ = kLeastLimit;
};

}  // namespace lamella
