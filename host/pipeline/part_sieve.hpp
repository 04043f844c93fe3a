// Takes out of the passing parts what a solid cuts away, and holds back what is near its surface.
#pragma once

#include "boolean/sieve.hpp"
#include "pipeline/held_parts.hpp"
#include "pipeline/part_arrays.hpp"
#include "pipeline/tile_pass.hpp"

namespace lamella {

// A vertex of a held triangle that its part has brought.
struct KeptId {
  std::uint64_t key, id;
};

// One serves a chunk, whose parts point into it.
class PartSieve {
 public:
  PartSieve(const BuildContext& context, const BooleanSteps& steps, const JoinLengths& lengths,
            const Vec3d& apex)
      : context_(context), steps_(steps), lengths_(lengths), apex_(apex) {}

  // After stitching. Tells each part which of its vertices it keeps, and measures what it passes.
  // `scraps` has the keys of the shells to leave out.
  void sift(Chunk& chunk, const FlatMap<bool>& scraps);
  // After numbering. Takes the ids of what is held, and with `copies` all of it. `tiles` is null in
  // the pass of the nodes.
  void hold(Chunk& chunk, TilePass* tiles, bool copies);
  // After that. Leaves each part only what it passes.
  void thin(Chunk& chunk);

  // Of the last chunk.
  const HeldParts& held() const { return held_; }
  const std::vector<KeptId>& ids() const { return ids_; }
  void add_windings(StepWindings& windings) const;

 private:
  struct SiftedPart {
    Box box;
    std::optional<bool> passes;  // As passes_whole says.
    bool is_whole = false;       // It passes all of itself, and has no mesh here.
    bool is_listed = false;      // It is still in the chunk.
    TriangleMesh mesh;
    Sifted sifted;
    KeptShells shells;
    PartArrays passed;
  };

  Vec3d position(const Part& part, std::size_t v) const;
  Box box_of(const Part& part) const;
  void sort_whole(std::size_t first, std::size_t last);
  void sift_part(SourcedPart& each, SiftedPart& own, const FlatMap<bool>& scraps) const;
  void measure_whole(SourcedPart& each, const Box& box, KeptShells& kept) const;
  void measure(SourcedPart& each, SiftedPart& own) const;
  void copy_held(const SourcedPart& each, SiftedPart& own, const Selection& held, TilePass* tiles);
  void add_witnesses(const TriangleMesh& mesh, const TriangleMesh& held);
  void watch_neighbour(const SiftedPart& own, const TriangleMesh& held, const PlacedPiece& other);
  void leave_passed(Part& part, SiftedPart& own) const;

  const BuildContext& context_;
  const BooleanSteps& steps_;
  JoinLengths lengths_;
  Vec3d apex_;
  std::vector<SiftedPart> parts_;
  HeldParts held_;
  std::vector<KeptId> ids_;
};

}  // namespace lamella
