// How a film moves with each of its struts' radii, by central differences of the whole method.
#pragma once

#include "meshing/context.hpp"

namespace lamella {

// For each of the piece's circles in turn, the speed of each vertex along its normal. Empty if the
// film cannot keep its connectivity through so small a change. The mesh is on the host.
std::vector<float> film_speeds(const BuildContext& context, const PlacedPiece& film);

}  // namespace lamella
