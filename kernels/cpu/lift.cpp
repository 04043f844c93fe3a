#include "rules/lift.hpp"

#include "cpu/lanes.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {

Measure lift_film(const PieceView& piece, int level, Vec3f* positions) {
  const Layout layout(piece, level);
  const int end = layout.vertex_count();
  Lanes lowest(0.0F), highest(0.0F);
  for (int first = layout.control(piece.rim); first < end; first += kLanes) {
    const int count = block_size(first, end);
    const Lifted<Lanes> lifted = lift(piece, level, gather(positions, block(first, count).at));
    const Vec3<Lanes>& p = lifted.position;
    store_triples(positions + first, count, p.x.data, p.y.data, p.z.data);
    lowest = min(lowest, lifted.height);
    highest = max(highest, lifted.height);
  }
  const Floats low = lowest.data, high = highest.data;
  Measure measure;
  for (int lane = 0; lane < kLanes; ++lane) measure.merge(of_heights(low[lane], high[lane]));
  return measure;
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
