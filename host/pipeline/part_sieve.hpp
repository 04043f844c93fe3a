// Takes out of the passing parts what is inside a solid, and holds back what is near its surface.
#pragma once

#include "boolean/sieve.hpp"
#include "pipeline/held_parts.hpp"
#include "pipeline/part_arrays.hpp"
#include "pipeline/tile_pass.hpp"

namespace lamella {

// One serves a chunk, whose parts point into it.
class PartSieve {
 public:
  PartSieve(const BuildContext& context, const ClosedMesh& solid, const JoinLengths& lengths,
            const Vec3d& apex)
      : context_(context), solid_(solid), lengths_(lengths), apex_(apex) {}

  // After stitching. Tells each part which of its vertices it keeps, and measures what it passes.
  void sift(Chunk& chunk);
  // After numbering. Leaves each part only that. `tiles` is null in the pass of the nodes.
  void thin(Chunk& chunk, TilePass* tiles);

  // Of the last chunk.
  const HeldParts& held() const { return held_; }
  void add_windings(Windings& windings) const;

 private:
  struct SiftedPart {
    TriangleMesh mesh;
    Sifted sifted;
    KeptShells shells;
    PartArrays passed;
  };

  void measure(SourcedPart& each, SiftedPart& own) const;
  void hold(const SourcedPart& each, SiftedPart& own, TilePass* tiles);
  void add_witnesses(const TriangleMesh& mesh, const TriangleMesh& held);
  void watch_neighbour(const SiftedPart& own, const TriangleMesh& held, const PlacedPiece& other);
  static void leave_passed(Part& part, SiftedPart& own);

  const BuildContext& context_;
  const ClosedMesh& solid_;
  JoinLengths lengths_;
  Vec3d apex_;
  std::vector<SiftedPart> parts_;
  HeldParts held_;
};

}  // namespace lamella
