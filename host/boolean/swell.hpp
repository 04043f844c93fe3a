// Lets solids that only touch overlap.
//
// Faces that lie in each other are common in CAD models. Sinking vertices would tilt them, and
// leave cracks. So such faces move outwards as wholes, and those of two bodies by different
// lengths.
#pragma once

#include "boolean/lengths.hpp"
#include "boolean/triangle_mesh.hpp"

namespace lamella {

// The bodies are closed and valid, and stay so. The first of those that touch stays as it is.
void swell_where_touching(std::vector<TriangleMesh>& bodies, const JoinLengths& lengths);

}  // namespace lamella
