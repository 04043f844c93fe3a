#pragma once

#include "geometry/basics.hpp"
#include "lamella/measure.hpp"

namespace lamella {

inline Vec3d vec(const std::array<float, 3>& p) { return {p[0], p[1], p[2]}; }

// Twice the area, along the normal.
inline Vec3d face_vector(const Mesh& mesh, const Triangle& t) {
  return triangle_normal(vec(mesh.positions[t[0]]), vec(mesh.positions[t[1]]),
                         vec(mesh.positions[t[2]]));
}

}  // namespace lamella
