// Exact tests of triangles whose coordinates are finite.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

using Corners = std::array<Vec3d, 3>;

template <class Points>
Box box_around(const Points& points) {
  Box box;
  for (const Vec3d& p : points) box.add(p);
  return box;
}

// Through memory, or GCC 12 may vectorise the two conversions away.
inline Vec3d through_float32(const Vec3d& p) {
  const volatile auto x = float(p.x), y = float(p.y), z = float(p.z);
  return {x, y, z};
}

bool has_area(const Corners& c);

// Whether two triangles with area meet anywhere but in the corners, or the edge, that they share.
// Touching counts.
bool triangles_cross(const Corners& a, const Corners& b);

}  // namespace lamella
