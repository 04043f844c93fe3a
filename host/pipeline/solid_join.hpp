// Cuts the lattice by its solids and operations, and joins it to them, as its parts stream by.
#pragma once

#include <deque>

#include "pipeline/part_sieve.hpp"
#include "pipeline/scraps.hpp"

namespace lamella {

// Whether the lattice carries a solid, and the options do not keep it apart.
bool unites_solids(const Lattice& lattice, const BuildOptions& options);
// Whether it does that, or has an operation.
bool has_booleans(const Lattice& lattice, const BuildOptions& options);

// The parts go by once, or with operations twice: first for a survey, after which the cut is made.
class SolidJoin {
 public:
  // The result is valid in float32, or else in double. Throws InputError for a faulty solid.
  SolidJoin(const BuildContext& context, bool in_float32);

  bool rounds() const { return lengths_.rounds; }

  // As in Output.
  void begin();
  void begin_pass(TilePass* tiles);
  // The stages of a chunk. The first follows `stitch`, the next two `number`, and the last goes
  // with `write`. A survey leaves out `thin`.
  void sift(Chunk& chunk) { sieves_[chunk.slot].sift(chunk, scraps_.keys); }
  void hold(Chunk& chunk) { sieves_[chunk.slot].hold(chunk, tiles_, !cut_); }
  void thin(Chunk& chunk) { sieves_[chunk.slot].thin(chunk); }
  void collect(const Chunk& chunk);

  // Ends the survey. Every rank makes the whole cut, and its tally is that of all. Throws
  // GeometryError if nothing is left.
  void cut_and_drop_scraps(const Ranks& ranks, Tally tally);

  // Gives the vertices that a pass has held other ids.
  void translate_ids(std::size_t pass, const std::function<std::uint64_t(std::uint64_t)>& id);

  // Passes what the cut has made, and adds it to the tally, which is that of all ranks.
  void finish(const Ranks& ranks, Tally& tally, std::uint64_t& next_id, const PartTaker& take);

 private:
  void cut(const Ranks& ranks);

  const BuildContext& context_;
  Vec3d apex_;  // Of the cones whose volumes add up to the part's.
  JoinLengths lengths_;
  LatticeSolids solids_;
  std::deque<PartSieve> sieves_;  // By the slot of their chunk.
  TilePass* tiles_ = nullptr;
  std::vector<std::vector<HeldParts>> held_;  // By pass, like the ids, and then in blocks.
  std::vector<std::vector<KeptId>> ids_;
  StepWindings windings_;
  std::optional<CutParts> cut_;
  Scraps scraps_;
};

}  // namespace lamella
