// A closed mesh taken apart.
#pragma once

#include "geometry/solid.hpp"

namespace lamella {

void append_solid(Solid& all, const Solid& more);

// Its connected components. One of negative volume is around a void.
std::vector<Solid> shells_of(const Solid& solid);

// Just in front of its first triangle.
Vec3d point_in_void(const Solid& shell);

// Each outer shell, with the shells of its voids.
std::vector<Solid> bodies_of(const Solid& solid);

// Bodies whose bounds overlap, directly or through others, make one cluster. The bounds are
// padded first.
std::vector<Solid> clusters_of(const std::vector<Solid>& bodies, double pad = 0);

}  // namespace lamella
