// Takes the needless vertices out of a contour, and gives it back its sharp edges.
//
// Edges collapse to the point that is nearest to the tangent planes of all the vertices that they
// stand for (Garland and Heckbert, 1997). At a crease, that point is on the crease.
#pragma once

#include <functional>

#include "geometry/basics.hpp"

namespace lamella {

struct TrueSurface {
  std::vector<Vec3d> normals;  // At the contour's points.
  std::function<bool(const Vec3d&)> is_near;
  // The way to it from a point that is outside it, and not near. Otherwise zero.
  std::function<Vec3d(const Vec3d&)> way_in;
};

// The solid does not cross itself, and will not. If it `rounds`, its new points are floats. No
// vertex gets further than `error` from the planes that it stands for, and triangles that stand
// out are divided.
void simplify(Solid& solid, const TrueSurface& surface, double error, bool rounds);

}  // namespace lamella
