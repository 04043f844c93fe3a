// Mends a tile's control mesh where its refined surface crossed itself.
#pragma once

#include "junction/control_mesh.hpp"

namespace lamella {

// Smooths around the places, and asks for smaller triangles there. The seam and the collars' rings
// stay as they are, so no other tile changes. Later rounds reach further.
void mend(ControlMesh& mesh, const std::vector<Vec3d>& places, int round);

}  // namespace lamella
