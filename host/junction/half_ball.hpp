// The film at a strut's free end.
#pragma once

#include "junction/control_mesh.hpp"
#include "junction/star.hpp"

namespace lamella {

// All of it but the circle lies on the node's ball, and is fixed. PN-Loop keeps a sphere, so with
// the circle on the equator the film is exactly half a ball.
void build_half_ball(const StrutEnd& end, ControlMesh& mesh);

}  // namespace lamella
