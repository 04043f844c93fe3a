// Control meshes into the flat tables that the kernels read.
#pragma once

#include "backend.hpp"
#include "junction/control_mesh.hpp"

namespace lamella {

// Adds the mesh as the batch's last piece. False, with the batch unchanged, if it is not an
// oriented surface whose border is its circles and seams.
bool append_piece(kernels::Batch& batch, const ControlMesh& mesh, kernels::Energy energy);

}  // namespace lamella
