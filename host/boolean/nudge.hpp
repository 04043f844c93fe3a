// Moves a mesh a little through a solid's surface wherever it would only touch it, so that the two
// cross in earnest.
#pragma once

#include "boolean/lengths.hpp"
#include "boolean/step.hpp"

namespace lamella {

// As a point sees it.
struct Plane {
  Vec3d normal;
  double height;  // Of the point.
};

// A short move that takes the point this deep under all the planes, or as far that way as allowed.
Vec3d move_under(const std::vector<Plane>& planes, double depth, double longest);

struct Nudged {
  TriangleMesh mesh;                   // The first points are the original ones.
  std::vector<std::uint32_t> sources;  // By triangle, rising: that of which it is a piece.
};

struct Failures {
  std::vector<std::uint8_t> counts;  // By triangle: how often a cut has failed there.
  double depth;                      // What takes the place of the usual one there.
};

// Vertices near the solid's surface are sunk to the side on which the step drops the mesh. Where a
// cut has failed, vertices move differently each time, and the mesh gets new ones to sink wherever
// it passes near an edge or a corner of the solid. From `first_of_solids` on, triangles get those
// from the start.
Nudged nudge(const TriangleMesh& mesh, std::size_t first_of_solids, const BooleanStep& step,
             const JoinLengths& lengths, const Failures& failures);

}  // namespace lamella
