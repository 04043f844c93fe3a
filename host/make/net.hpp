// Struts along a surface, between the places at which a lattice passes through it.
#pragma once

#include "geometry/nearest.hpp"

namespace lamella {

// Each place is joined to its neighbours, by struts as thick as its own that bend with the surface.
// The lattice has radii, and no balls or numbers. `cell` is the largest side of its cells.
void add_net(Lattice& lattice, const TriangleTree& surface, double cell);

}  // namespace lamella
