// The disc that closes a strut with a flat end.
#pragma once

#include "meshing/context.hpp"

namespace lamella {

// Its last vertex is the centre.
PlacedPiece mesh_flat_end(const BuildContext& context, std::uint32_t node);

}  // namespace lamella
