// Puts a chunk's pieces in the world, and joins their circles with spans.
#pragma once

#include "pipeline/chunk.hpp"

namespace lamella {

// Gives the chunk's parts their positions, normals and triangles. With `precise`, also in double.
void stitch_parts(const BuildContext& context, bool precise, Chunk& chunk);

}  // namespace lamella
