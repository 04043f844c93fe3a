// Refined junctions as B-spline faces.
#pragma once

#include "meshing/piece.hpp"
#include "step/faces.hpp"

namespace lamella {

// A few faces for each strut, within the limits' tolerance and a degree of tangent. False if
// finer knots do not get there.
bool fit_film(const LocalPiece& local, const Star& star, const Limits& limits, FaceSet& faces);

// One cubic face for each control triangle of pieces at level 2 or 3, and four times as many for
// each level beyond. They count from the origin of the first piece.
FaceSet fit_triangles(Range<const PlacedPiece* const> pieces);

// The flat triangles of a closed mesh.
FaceSet faces_of(const Solid& solid);

}  // namespace lamella
