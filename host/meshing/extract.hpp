// Takes from a uniformly refined piece only the vertices that a tolerance needs.
#pragma once

#include "backend.hpp"
#include "geometry/basics.hpp"
#include "rules/grid.hpp"

namespace lamella {

// In the piece's own units.
struct Limits {
  static constexpr float kUnlimited = 1e15F;  // Its square is still a float.

  float tolerance = kUnlimited;
  bool relative = false;  // The tolerance is in local radii.
  float edge_length = kUnlimited;

  float tolerance_at(float radius) const { return relative ? tolerance * radius : tolerance; }
};

// Triangles over a refined mesh's vertices.
struct Selection {
  std::vector<int> corners;
  std::vector<int> rim;       // The circles' vertices that are used, in order.
  std::vector<float> radius;  // By vertex of the mesh: the local radius.
};

// An edge is halved when the surface strays from it. That depends on the edge alone, so both of
// its faces agree, and so do two pieces on a seam. Circle c is taken at `rim_levels[c]`.
void extract(const kernels::PieceView& piece, const float* control_radius, int level,
             const kernels::RefinedMesh& refined, const std::vector<int>& rim_levels,
             const Limits& limits, Selection& out);

}  // namespace lamella
