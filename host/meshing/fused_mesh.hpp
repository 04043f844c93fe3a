// Builds a fused junction, and mends it until its refined surface is proven free of crossings.
#pragma once

#include "meshing/piece_mesher.hpp"

namespace lamella {

// The mesh names its junction, and what it holds serves as the context's `reuse` allows. The pieces
// keep their meshes only if those fit in `room` bytes. Throws GeometryError if no attempt is valid.
void mesh_fused(const BuildContext& context, MesherPool& pool, std::uint64_t room,
                JunctionMesh& mesh);

// Sets `one` to a single piece of `whole`, which is made again if it was not kept. The first piece
// brings the shells.
void take_piece(const BuildContext& context, MesherPool& pool, const JunctionMesh& whole,
                std::size_t piece, JunctionMesh& one);

// Of the fused junction with this index in the plan.
FusedKey fused_key(const BuildContext& context, std::size_t index);
// Of its control mesh. Rough, and from the plan alone.
double expected_faces(const Plan& plan, std::size_t index);

}  // namespace lamella
