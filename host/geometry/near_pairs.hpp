// The pairs of a mesh's triangles that may meet, found block by block.
//
// A block fits a core's cache, and only the blocks that are being searched take memory.
#pragma once

#include <functional>

#include "geometry/bvh.hpp"
#include "geometry/groups.hpp"
#include "geometry/triangle_pair.hpp"

namespace lamella {

// Two triangles whose bounds overlap are together in at least one block.
class TriangleBlocks {
 public:
  TriangleBlocks(std::size_t count, const std::function<Box(std::size_t triangle)>& box_of);

  std::size_t size() const { return size_; }
  std::vector<std::uint32_t> triangles_of(std::size_t block) const;

 private:
  std::size_t count_, size_ = 1;
  std::vector<std::array<std::uint32_t, 2>> members_;  // A block, and a triangle of it.
  Groups by_block_;
};

// A triangle in floats, with its extent along its normal and across its three edges.
class TriangleHull {
 public:
  // Corners count from one origin for all.
  explicit TriangleHull(const Corners& c);

  Boxf box() const;

  // If so, the two are surely apart. Long thin triangles often are although their bounds overlap.
  bool excludes(const TriangleHull& other) const {
    const auto along = [&](int k) {
      const Vec3f& p = other.corners_[k];
      return x_ * p.x + y_ * p.y + z_ * p.z;
    };
    const Four a = along(0), b = along(1), c = along(2), low = low_ - other.noise_,
               high = high_ + other.noise_;
    const auto beyond =
        ((a < low) & (b < low) & (c < low)) | ((a > high) & (b > high) & (c > high));
    return (beyond[0] | beyond[1] | beyond[2] | beyond[3]) != 0;
  }

 private:
  using Four = float __attribute__((vector_size(16)));

  Four x_, y_, z_, low_, high_;  // Of the four directions.
  std::array<Vec3f, 3> corners_;
  float noise_;  // More than what rounding does to a corner's place along a direction.
};

}  // namespace lamella
