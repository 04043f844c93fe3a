// Refines a fused junction, and finds where the result crosses itself.
#pragma once

#include "geometry/crossings.hpp"
#include "meshing/piece_mesher.hpp"

namespace lamella {

class FusedProof {
 public:
  // `number` is the junction's in the plan. The pieces keep their meshes only if those fit in
  // `room` bytes.
  FusedProof(const BuildContext& context, MesherPool& pool, std::uint32_t number,
             const FusedJunction& junction, int level, std::uint64_t room);

  // Gives the places, in local coordinates, where the surface crosses itself. False if it is no
  // surface. A further run tests only the pieces whose control meshes have changed.
  bool run(std::vector<Vec3d>& places);

  // Of the last run.
  std::vector<PlacedPiece> pieces() const;

 private:
  // What the test of one piece leaves for the test between pieces.
  struct Verdict {
    PlacedPiece piece;
    std::vector<Vec3d> crossings;
    std::vector<Corners> margin;  // The triangles near another piece.
  };

  bool test_piece(std::size_t k, std::uint64_t& hash, Verdict& verdict);
  template <class T>
  void examine(std::size_t k, Verdict& verdict) const;
  std::vector<Vec3d> test_margins() const;

  const BuildContext& context_;
  MesherPool& pool_;
  Range<const std::uint32_t> circles_;
  const FusedJunction& junction_;
  int level_;
  bool keeps_;
  std::vector<std::uint64_t> hashes_;
  std::vector<Verdict> verdicts_;
};

}  // namespace lamella
