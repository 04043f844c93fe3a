// What is left of a closed mesh inside a wall.
#pragma once

#include <functional>

#include "boolean/closed_mesh.hpp"

namespace lamella {

// The surface of the points that are inside the solid and further than `wall` from its surface. It
// may be empty. `poll` is called now and then, and may throw. Throws InputError if the wall is too
// thin for the solid's size.
Solid hollow_of(const ClosedMesh& solid, double wall, const std::function<void()>& poll);

}  // namespace lamella
