// Takes the needless vertices out of a contour, and gives it back its sharp edges.
//
// Edges collapse to the point that is nearest to the tangent planes of all the vertices that they
// stand for (Garland and Heckbert, 1997). At a crease, that point is on the crease.
#pragma once

#include <functional>

#include "geometry/basics.hpp"

namespace lamella {

// The way from a point to the true surface, if it is outside that. Otherwise zero.
using WayIn = std::function<Vec3d(const Vec3d&)>;

// The solid does not cross itself, and will not. `normals` are those of the true surface at its
// points. No vertex gets further than `error` from the planes that it stands for, and triangles
// that would stand out by twice that are divided.
void simplify(Solid& solid, const std::vector<Vec3d>& normals, double error, const WayIn& way_in);

}  // namespace lamella
