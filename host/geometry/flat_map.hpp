// An open-addressing map from 64-bit keys, for the loops in which std::unordered_map's allocation
// for each entry is most of the cost.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

template <class Value>
class FlatMap {
 public:
  explicit FlatMap(std::size_t expected = 8) {
    std::size_t size = 16;
    while (size < 2 * expected) size *= 2;
    slots_.resize(size);
  }

  // The value under `key`, and whether it was just made from `fresh`.
  std::pair<Value&, bool> emplace(std::uint64_t key, const Value& fresh) {
    if (2 * count_ >= slots_.size()) grow();
    Slot& slot = slots_[locate(key)];
    const bool is_new = slot.key == kEmpty;
    if (is_new) slot = {key, fresh};
    count_ += is_new;
    return {slot.value, is_new};
  }

  const Value* find(std::uint64_t key) const {
    const Slot& slot = slots_[locate(key)];
    return slot.key == kEmpty ? nullptr : &slot.value;
  }

  std::size_t size() const { return count_; }

  // It keeps its memory.
  void clear() {
    std::fill(slots_.begin(), slots_.end(), Slot{});
    count_ = 0;
  }

  // Calls visit(key, value) in an order of its own.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const Slot& slot : slots_) {
      if (slot.key != kEmpty) visit(slot.key, slot.value);
    }
  }

 private:
  static constexpr std::uint64_t kEmpty = ~std::uint64_t(0);  // Not a valid key.

  struct Slot {
    std::uint64_t key = kEmpty;
    Value value{};
  };

  std::size_t locate(std::uint64_t key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t k = mix_hash(key >> 32, key) >> 8 & mask;
    while (slots_[k].key != key && slots_[k].key != kEmpty) k = (k + 1) & mask;
    return k;
  }

  void grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.key != kEmpty) slots_[locate(slot.key)] = slot;
    }
  }

  std::vector<Slot> slots_;
  std::size_t count_ = 0;
};

}  // namespace lamella
