// An array whose copies share each block of items until one of them changes it.
#pragma once

#include <array>
#include <memory>
#include <vector>

namespace lamella {

template <class T>
class SharedBlocks {
 public:
  std::size_t size() const { return size_; }
  // It only grows.
  void resize(std::size_t size) {
    size_ = size;
    while (blocks_.size() * kBlock < size) blocks_.push_back(std::make_shared<Block>());
  }

  const T& operator[](std::size_t k) const { return (*blocks_[k / kBlock])[k % kBlock]; }
  // The reference lasts until this array is copied.
  T& edit(std::size_t k) {
    std::shared_ptr<Block>& block = blocks_[k / kBlock];
    if (block.use_count() > 1) block = std::make_shared<Block>(*block);
    return (*block)[k % kBlock];
  }
  // After this, `edit` changes nothing but its item.
  void unshare() {
    for (std::size_t k = 0; k < size_; k += kBlock) edit(k);
  }

 private:
  static constexpr std::size_t kBlock = 16;
  using Block = std::array<T, kBlock>;

  std::vector<std::shared_ptr<Block>> blocks_;
  std::size_t size_ = 0;
};

}  // namespace lamella
