// Builds a fused junction, and mends it until its refined surface is proven free of crossings.
#pragma once

#include "fused/junction.hpp"
#include "meshing/piece_mesher.hpp"

namespace lamella {

struct Fusion {
  // A piece without a mesh was too large to keep; `remake` gives it again.
  std::vector<PlacedPiece> pieces;
  std::vector<Shell> shells;
  std::shared_ptr<const FusedJunction> junction;
  int level = 0;

  void remake(const BuildContext& context, PieceMesher& mesher, std::size_t number,
              PlacedPiece& piece) const;
};

// Keeps meshes of up to `room` bytes in all. Throws GeometryError if no attempt is valid.
Fusion fuse(const BuildContext& context, MesherPool& pool, std::size_t index, std::uint64_t room);

// Rough, and from the plan alone.
double expected_faces(const Plan& plan, std::size_t index);

}  // namespace lamella
