#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// The edges of a Voronoi diagram that covers the box. Its seeds are scattered one to a unit cube
// and then evened out by Lloyd's method. The same seed gives the same foam on every machine.
Lattice voronoi_foam(const Box& box, std::uint64_t seed);

}  // namespace lamella
