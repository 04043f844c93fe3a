// Unites the lattice with the solids that it carries, as its parts stream by.
#pragma once

#include <deque>

#include "pipeline/part_sieve.hpp"
#include "pipeline/solid_parts.hpp"
#include "pipeline/tally.hpp"

namespace lamella {

// Whether the lattice carries a solid, and the options do not keep it apart.
bool unites_solids(const Lattice& lattice, const BuildOptions& options);

class SolidJoin {
 public:
  // The result is valid in float32, or else in double. Throws InputError for a faulty solid.
  SolidJoin(const BuildContext& context, bool in_float32);

  // As in Output.
  void begin();
  void begin_pass(TilePass* tiles);
  // The stages of a chunk, which follow `stitch` and `number`, and go with `write`.
  void sift(Chunk& chunk) { sieves_[chunk.slot].sift(chunk); }
  void thin(Chunk& chunk) { sieves_[chunk.slot].thin(chunk, tiles_); }
  void collect(const Chunk& chunk);

  // Gives the vertices that a pass has held other ids.
  void translate_ids(std::size_t pass, const std::function<std::uint64_t(std::uint64_t)>& id);

  // Every rank makes the whole cut, and adds it to its tally, which is that of all.
  void finish(const Ranks& ranks, Tally& tally, std::uint64_t& next_id, const PartTaker& take);

 private:
  void report(const HeldZone& held, const Joined& united, Tally& tally) const;

  const BuildContext& context_;
  Box bounds_;  // Of the lattice.
  JoinLengths lengths_;
  CarriedSolids solids_;
  std::deque<PartSieve> sieves_;  // By the slot of their chunk.
  TilePass* tiles_ = nullptr;
  std::vector<HeldParts> held_;  // By pass.
  Windings windings_;
};

}  // namespace lamella
