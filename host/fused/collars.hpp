// Ends a contoured junction on its circles.
#pragma once

#include "fused/field.hpp"
#include "junction/circle.hpp"

namespace lamella {

// In radii behind the end circle: the fixed ring, which is the mesh's border.
inline constexpr double kRingBack = 0.35;

struct Collar {
  EndCircle circle;
  double clip;            // How far behind the circle the contour is cut off.
  std::uint32_t capsule;  // The field's capsule that runs through it.

  Vec3d ring_point(int k) const {
    return circle.point(circle.frame.spoke(k), kRingBack * circle.radius);
  }
};

// Cuts off each stub and zips what is left to the collar's ring. Ring vertex k of collar c becomes
// vertex 12 c + k, and is locked. False if a cut was not one loop around its strut.
bool attach_collars(const Field& field, const std::vector<Collar>& collars, HalfEdges& mesh);

}  // namespace lamella
