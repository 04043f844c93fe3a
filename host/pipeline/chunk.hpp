// Consecutive pieces on their way through the stages.
#pragma once

#include "io/mesh_format.hpp"
#include "pipeline/parts.hpp"
#include "pipeline/ranks.hpp"

namespace lamella {

// A few chunks take turns, and keep their memory from one turn to the next.
struct Chunk {
  std::size_t slot = 0;  // Which of them it is.
  PieceRange range;

  // From meshing on: those that have a mesh or are unfit, in order.
  std::vector<const PlacedPiece*> pieces;
  std::vector<PlacedPiece> unkept;  // What those point to, unless the surface keeps them.

  // From stitching on. The parts point into the arrays that follow.
  std::vector<SourcedPart> parts;
  Buffer<float> positions, normals;
  Buffer<double> precise;
  Buffer<std::uint32_t> triangles;
  Buffer<std::uint64_t> ids;
  Streams bytes;
};

}  // namespace lamella
