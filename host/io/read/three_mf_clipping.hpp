// The clipping meshes of a 3MF file's lattices, as operations on the one lattice that they become.
#pragma once

#include "io/read/three_mf_model.hpp"

namespace lamella {

// One use of an object's beams.
struct PlacedBeams {
  const Object3mf* object;
  std::int64_t id;
  Transform transform;
  const Solid* clipping;  // In the object's own coordinates. Null if it has no closed one.
};

Solid transformed(Solid solid, const Transform& transform);

// An operation cuts all beams. So a clipping mesh is left out if it, or what it clips, is near
// beams that are clipped otherwise. `is_cut` says, for each, whether the operations do its
// clipping.
std::vector<Operation> clipping_operations(const std::vector<PlacedBeams>& all,
                                           std::vector<bool>& is_cut);

}  // namespace lamella
