// The octree of a fused junction's grid.
#pragma once

#include "geometry/basics.hpp"
#include "rules/bricks.hpp"

namespace lamella {

using Long3 = Vec3<std::int64_t>;

// In sides, rounded up: from the centre of a cube to its corners.
inline constexpr double kHalfDiagonal = 0.867;

// Where a cube lies in its parent.
template <class Whole>
int octant_of(const Vec3<Whole>& at) {
  return int((at.x & 1) | (at.y & 1) << 1 | (at.z & 1) << 2);
}

// A cube of the grid's octree. At level 0 it is a brick whose cells are the grid's unit.
struct Cube {
  int level;
  Long3 at;  // In cubes of its level.

  double cell() const { return power_of_two(level); }
  double side() const { return kernels::kBrickCells * cell(); }
  Vec3d lower() const { return cast<double>(at) * side(); }
  Vec3d centre() const { return (cast<double>(at) + Vec3d{0.5, 0.5, 0.5}) * side(); }
  Box box() const { return {lower(), cast<double>(at + Long3{1, 1, 1}) * side()}; }
  Cube ancestor(int higher) const {
    const int steps = higher - level;
    return {higher, {at.x >> steps, at.y >> steps, at.z >> steps}};
  }
  Cube parent() const { return ancestor(level + 1); }
  Cube child(int octant) const {
    return {level - 1, at * 2 + cast<std::int64_t>(kernels::bits_of(octant))};
  }
  int octant() const { return octant_of(at); }
  bool operator==(const Cube& other) const {
    return level == other.level && at.x == other.at.x && at.y == other.at.y && at.z == other.at.z;
  }
  std::uint64_t key(std::uint32_t junction) const {
    return mix_hash(mix_hash(mix_hash(mix_hash(mix_hash(1, junction), level), at.x), at.y), at.z) >>
           1;
  }

  static Cube around(const Vec3d& p, int level) {
    const Vec3d at = p / Cube{level, {}}.side();
    return {level, cast<std::int64_t>(Vec3d{std::floor(at.x), std::floor(at.y), std::floor(at.z)})};
  }
};

// Visits those of a level that meet the box.
template <class Visit>
void for_each_cube(const Box& box, int level, const Visit& visit) {
  const Long3 low = Cube::around(box.lower, level).at, high = Cube::around(box.upper, level).at;
  for (Cube c{level, low}; c.at.z <= high.z; ++c.at.z) {
    for (c.at.y = low.y; c.at.y <= high.y; ++c.at.y) {
      for (c.at.x = low.x; c.at.x <= high.x; ++c.at.x) visit(c);
    }
  }
}

// To the nearest multiple of a power of two.
inline Vec3d round_to(const Vec3d& p, double quantum) {
  constexpr double kAllWhole = 0x1.8p52;  // A sum with this has no fraction.
  const Vec3d shift = Vec3d{kAllWhole, kAllWhole, kAllWhole} * quantum;
  return p + shift - shift;
}

}  // namespace lamella
