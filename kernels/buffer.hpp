// A vector that leaves new elements unwritten, for arrays that a kernel is about to fill.
#pragma once

#include <memory>
#include <utility>
#include <vector>

namespace lamella {

template <class T>
struct UninitialisedAllocator : std::allocator<T> {
  template <class U>
  struct rebind {  // NOLINT(readability-identifier-naming): the standard's name
    using other = UninitialisedAllocator<U>;
  };

  UninitialisedAllocator() = default;
  template <class U>
  explicit UninitialisedAllocator(const UninitialisedAllocator<U>& /*other*/) noexcept {}

  template <class U, class... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    if constexpr (sizeof...(Arguments) == 0) {
      ::new (static_cast<void*>(place)) U;
    } else {
      ::new (static_cast<void*>(place)) U(std::forward<Arguments>(arguments)...);
    }
  }
};

template <class T>
using Buffer = std::vector<T, UninitialisedAllocator<T>>;

// Resizes without keeping the contents. `spare` more elements may be read, though not used.
template <class T>
T* renew(Buffer<T>& buffer, std::size_t size, std::size_t spare = 1) {
  buffer.clear();
  buffer.reserve(size + spare);
  buffer.resize(size);
  return buffer.data();
}

}  // namespace lamella
