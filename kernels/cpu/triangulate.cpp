// Writes a refined piece's triangles, and measures them or those of a tessellation.
#include "cpu/lanes.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

struct Corner {
  Vec3<Lanes> p;
  Indices index;
};

static_assert(sizeof(Corner) <= sizeof(LaneVertex));

LAMELLA_RULE Measure to_measure(const Tally<Lanes>& tally, int count) {
  const Floats volume = tally.volume6.data, area = tally.area2.data;
  const Floats star = tally.star_slack.data, least = tally.area_slack.data;
  Measure measure;
  for (int lane = 0; lane < count; ++lane)
    measure.merge({volume[lane] * (1.0 / 6), area[lane] * 0.5, star[lane], least[lane]});
  return measure;
}

}  // namespace

Measure measure(const Vec3f* positions, const Face* triangles, int count) {
  // Sums in float stay exact enough over this many triangles.
  constexpr int kBlock = 16 * kLanes;
  Measure whole;
  for (int first = 0; first < count;) {
    const int lanes = block_size(first, count);
    const int last =
        lanes < kLanes
            ? count
            : first + (count - first < kBlock ? (count - first) / kLanes * kLanes : kBlock);
    Tally<Lanes> tally;
    for (; first < last; first += kLanes) {
      LaneIndex a, b, c;
      for (int lane = 0; lane < kLanes; ++lane) {
        const Face& face = triangles[first + (lane < lanes ? lane : 0)];
        a.at[lane] = face.a;
        b.at[lane] = face.b;
        c.at[lane] = face.c;
      }
      tally.add(gather(positions, a.at), gather(positions, b.at), gather(positions, c.at));
    }
    whole.merge(to_measure(tally, lanes));
  }
  return whole;
}

Measure triangulate(const PieceView& piece, int level, const Vec3f* positions, Face* out,
                    const RefineScratch& scratch) {
  const Layout layout(piece, level);
  const int n = layout.n, faces = piece.faces;
  fill_runs(piece, layout, scratch.runs);
  auto* grid = reinterpret_cast<Corner*>(scratch.grid);
  Measure measure;
  for (int first = 0; first < faces; first += kLanes) {
    const int count = block_size(first, faces);
    FaceBlock(piece, layout, scratch.runs, first, count).for_each_point([&](int rank, LaneIndex i) {
      grid[rank] = {gather(positions, i.at), i.vector()};
    });
    Tally<Lanes> tally;
    Face* to = out + first;
    const auto emit = [&](const Corner& a, const Corner& b, const Corner& c) {
      tally.add(a.p, b.p, c.p);
      store_triples(to, count, Floats(a.index), Floats(b.index), Floats(c.index));
      to += faces;
    };
    for (int j = 0; j < n; ++j) {  // In the order of row_triangle.
      const Corner *low = grid + grid_rank(n, {0, j}), *high = low + n + 1 - j;
      for (int i = 0; i < n - j; ++i) {
        emit(low[i], low[i + 1], high[i]);
        if (i + 1 < n - j) emit(high[i + 1], high[i], low[i + 1]);
      }
    }
    measure.merge(to_measure(tally, count));
  }
  return measure;
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
