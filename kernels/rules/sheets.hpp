// The sheets of surface that pass through a corner of the grid.
//
// Each cell is metal or air, and the surface is made of the squares between the two. The eight
// cells at a corner are its octants: bit a of an octant is set on the positive side of axis a. The
// six edges that leave a corner are its ways: way 2 a + 1 runs along axis a, and 2 a against it.
#pragma once

#include <cstdint>

#include "rules/vec.hpp"

namespace lamella::kernels {

inline constexpr int kOctants = 8, kWays = 6, kNoWay = kWays;
inline constexpr int kMostSheets = 4, kLongestRing = 7;

LAMELLA_RULE int axis_of(int way) { return way >> 1; }
LAMELLA_RULE bool is_forward(int way) { return (way & 1) != 0; }

// The square between an octant and the one across an axis from it.
LAMELLA_RULE int square_between(int octant, int axis) { return 3 * (octant & ~(1 << axis)) + axis; }
// The same square, as the corner at the other end of a way sees it.
LAMELLA_RULE int square_from_beyond(int square, int way) {
  return 3 * (square / 3 ^ 1 << axis_of(way)) + square % 3;
}

// Its ways go anticlockwise, seen from the air. Square k lies between ways k and k + 1.
struct Sheet {
  std::uint8_t count, ways[kLongestRing], squares[kLongestRing + 1];
  Vec3f middle, normal;  // Of the squares' centres, in cells from the corner; and of the squares.
};

// Cells of metal that meet only along an edge are apart. But where one sheet would pass that edge
// twice at both of its ends, two edges of the mesh would join the same vertices. There the cells
// are joined instead (Nielson, "Dual Marching Cubes", 2004, leaves that case open).
struct Sheets {
  std::uint8_t count, doubled_way;  // The way that one sheet passes twice, or kNoWay.
  std::uint8_t of_square[3 * kOctants + 2];
  Sheet sheets[kMostSheets];
};

// The table has those for each set of metal octants, apart and joined.
inline constexpr int kSheetCases = 2 << kOctants;
LAMELLA_RULE int sheet_case(int metal, bool is_joined) { return 2 * metal + int(is_joined); }

}  // namespace lamella::kernels
