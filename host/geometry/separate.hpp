// Bodies that touch, and were welded into one mesh.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// Gives each fan of triangles around a point a point of its own, so that every edge has two
// triangles. False, with no change, unless each edge is used as often in one direction as in the
// other.
bool separate_bodies(Solid& solid);

}  // namespace lamella
