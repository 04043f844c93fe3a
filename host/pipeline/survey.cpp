#include "pipeline/survey.hpp"

#include "pipeline/stitch.hpp"
#include "stopwatch.hpp"

namespace lamella {

void Survey::begin() {
  join_.begin();
  tally_ = {};
}

void Survey::begin_pass(PieceRange own, TilePass* tiles) {
  tally_.expect(own);
  join_.begin_pass(tiles);
}

void Survey::stitch(Chunk& chunk) {
  Stopwatch watch;
  for (const PlacedPiece* piece : chunk.pieces) list_parts(run_.context, *piece, chunk.parts);
  stitch_parts(run_.context, !join_.rounds(), chunk);
  join_.sift(chunk);
  run_.times.add(&Report::Seconds::stitch, watch.lap());
}

void Survey::encode(Chunk& chunk) {
  Stopwatch watch;
  join_.hold(chunk);
  run_.times.add(&Report::Seconds::stitch, watch.lap());
}

void Survey::write(Chunk& chunk) {
  tally_.add(run_.context, chunk.parts);
  join_.collect(chunk);
}

Report Survey::finish() {
  Stopwatch watch;
  tally_.combine(run_.ranks);
  join_.cut_and_drop_scraps(run_.ranks, std::exchange(tally_, {}));
  run_.times.add(&Report::Seconds::stitch, watch.lap());
  return {};
}

}  // namespace lamella
