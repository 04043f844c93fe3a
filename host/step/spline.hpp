// Clamped bicubic B-spline patches with knots at the integers.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// The four basis functions that are not zero at one parameter.
struct Basis {
  Basis(int segments, double t);

  int first;
  double value[4], slope[4];
};

struct SplinePoint {
  Vec3d position, along_u, along_v;

  Vec3d normal() const { return unit(cross(along_u, along_v)); }
};

struct SplinePatch {
  int segments_u = 0, segments_v = 0;
  std::vector<Vec3d> net;  // segments_v + 3 rows of segments_u + 3.

  Vec3d& at(int i, int j) { return net[j * (segments_u + 3) + i]; }
  const Vec3d& at(int i, int j) const { return net[j * (segments_u + 3) + i]; }
  SplinePoint evaluate(const Basis& u, const Basis& v) const;

  // On entry each row and column holds the derivative at its start, the points at the knots, and
  // the derivative at its end. On return it holds the control points that interpolate those.
  void interpolate();
};

}  // namespace lamella
