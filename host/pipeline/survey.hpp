// A first pass over a lattice that is to be cut, which delivers nothing.
//
// What a cut leaves floating is known only once all parts have gone by, and by then a sink would
// have had them.
#pragma once

#include "pipeline/build_run.hpp"
#include "pipeline/output.hpp"
#include "pipeline/solid_join.hpp"

namespace lamella {

class Survey final : public Output {
 public:
  Survey(BuildRun& run, SolidJoin& join) : run_(run), join_(join) {}

  void begin() override;
  void begin_pass(PieceRange own, TilePass* tiles) override;
  void stitch(Chunk& chunk) override;
  void encode(Chunk& chunk) override;
  void write(Chunk& chunk) override;
  bool go_on(const CircleMap& /*circles*/) override { return true; }
  // Makes the cut.
  Report finish() override;

 private:
  BuildRun& run_;
  SolidJoin& join_;
  Tally tally_;
};

}  // namespace lamella
