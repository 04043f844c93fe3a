// The zero set of a field as a closed mesh of even triangles.
#pragma once

#include <functional>

#include "fused/field.hpp"

namespace lamella {

// Marching tetrahedra, tile by tile, each tile coarsened before the next needs memory. The result
// is linked. False if it did not come out closed. `poll` is called for each tile, and may throw.
bool contour(const Field& field, HalfEdges& mesh, const std::function<void()>& poll);

}  // namespace lamella
