// A Boolean of a surface with a solid, valid as it will be written.
//
// The surface is nudged, both are cut, and the result is rounded and mended. Where a fault is left,
// the surface is nudged differently and all is done again. Cutting never moves the solid's
// vertices.
#pragma once

#include <functional>

#include "boolean/lengths.hpp"
#include "boolean/step.hpp"

namespace lamella {

// All of a closed surface that is within the margin of the solid's surface, or more of it.
struct ContactZone {
  TriangleMesh mesh;
  // By point: it is beyond the band, and the rest of the surface may use it.
  std::vector<bool> is_fixed;
  // Those of the rest's triangles that are within the margin of these.
  std::vector<Triangle> witnesses;
  Windings windings;  // Of the rest.
  // The triangles from this one on are those of earlier solids, which may lie flat on this one.
  std::size_t first_of_solids = kNone;
};

struct Combined {
  // It starts with the zone's points. Some are not used.
  TriangleMesh mesh;
  // By triangle, rising: that of which it is a piece. The solid's count on from the zone's.
  std::vector<std::uint32_t> sources;
};

// `poll` is called now and then, and may throw. Throws GeometryError, with the place, if no way of
// nudging gives a valid result. The pieces of what is subtracted are turned over.
Combined combine(const ContactZone& zone, const BooleanStep& step, const JoinLengths& lengths,
                 const std::function<void()>& poll);

}  // namespace lamella
