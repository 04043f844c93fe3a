// Ends a contour on its circles.
#pragma once

#include "fused/grid.hpp"
#include "rules/tables.hpp"

namespace lamella {

struct CutEdge {
  int from, to;
};

// Takes the edges of the triangles that a cut has removed, between vertices that stay. Gives the
// vertices of the border that is left, in the triangles' direction. Empty unless it is one loop.
std::vector<int> find_loop(const std::vector<CutEdge>& edges);

// The faces between a loop, whose points count from the circle's centre, and the collar's ring. In
// them, the ring's vertices have the numbers after the loop's. Empty if any would be turned over.
// No face gets an edge between two of the loop that `are_joined` already.
std::vector<kernels::Face> zip_collar(const Collar& collar, const std::vector<Vec3d>& loop,
                                      const std::function<bool(int, int)>& are_joined);

}  // namespace lamella
