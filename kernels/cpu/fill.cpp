// Fills a piece's control faces. Cells with equal counts of chords are tested side by side.
#include "cpu/lanes.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

static_assert(kLanes <= kMostQueued);

#ifdef __AVX2__
constexpr Indices kBits{1, 2, 4, 8, 16, 32, 64, 128};
#else
constexpr Indices kBits{1, 2, 4, 8};
#endif

// The cells of a queue, one in each lane.
struct LaneCells {
  Outline<Lanes> outline;
  LaneIndex numbers[kLongestOutline + 1];
  Indices faces;
  Lanes corner_tolerances[3];

  LAMELLA_RULE void set_place(int n, const Place<Lanes>& place) {
    outline.places[n] = place;
    outline.tolerances[n] = tolerance_in(corner_tolerances, place);
  }
};

class Filler {
 public:
  Filler(const LimitLevel& level, const FillScratch& scratch, Draft& draft)
      : level_(level), scratch_(scratch), draft_(draft), stride_(level.piece.faces + kMostQueued) {
    const PieceView& piece = level.piece;
    fill_runs(piece, level.layout, scratch.runs);
    for (int first = 0; first < piece.faces; first += kLanes) {
      FaceBlock(piece, level.layout, scratch.runs, first, block_size(first, piece.faces))
          .for_each_point([&](int rank, LaneIndex index) {
            std::memcpy(scratch.grids + long(rank) * stride_ + first, index.at, sizeof index);
          });
    }
  }

  void fill(const DividedEdge* edges) {
    for (int f = 0; f < level_.piece.faces; ++f) {
      enqueue(cell_of_face(level_, edges, f));
      drain();
    }
    for (bool is_done = false; !is_done;) {
      is_done = true;
      for (int k = 0; k < scratch_.queue_count; ++k) {
        if (scratch_.queues[k].count == 0) continue;
        test_queue(scratch_.queues[k]);
        drain();
        is_done = false;
      }
    }
  }

 private:
  LAMELLA_RULE void drain() {
    while (halves_ > 0) enqueue(Cell(scratch_.halves[--halves_]));
  }

  LAMELLA_RULE void enqueue(const Cell& cell) {
    if (cell.outline() > kLongestOutline) return cut(cell);
    const auto chords = [&](int s) { return cell.sides[s].division.chords; };
    CellQueue& queue =
        scratch_.queues[scratch_.queue_of[queue_key(chords(0), chords(1), chords(2))]];
    queue.cells[queue.count++] = cell;
    if (queue.count == kLanes) test_queue(queue);
  }

  __attribute__((noinline)) void cut(const Cell& cell) {
    if (halves_ + 2 > scratch_.room_for_halves) draft_.size = draft_.room;
    if (!draft_.has_room()) return;
    const Cell turned = turned_for_cut(cell);
    const Cut chosen = choose_cut(level_, draft_, draft_.size.vertices, turned);
    scratch_.halves[halves_++] = half_of(turned, chosen, false);
    scratch_.halves[halves_++] = half_of(turned, chosen, true);
  }

  LAMELLA_RULE void load(const CellQueue& queue, int count, LaneCells& out) const {
    struct alignas(4 * kLanes) {
      float u[kLanes], v[kLanes], bias[kLanes], tolerance[kLanes];
      LaneIndex corner, first, step;
    } sides[3];
    LaneIndex faces;
    for (int lane = 0; lane < kLanes; ++lane) {
      const Cell& cell = queue.cells[lane < count ? lane : 0];
      faces.at[lane] = cell.face;
      for (int s = 0; s < 3; ++s) {
        const Side& side = cell.sides[s];
        sides[s].u[lane] = side.from.u;
        sides[s].v[lane] = side.from.v;
        sides[s].bias[lane] = side.division.bias;
        sides[s].tolerance[lane] = level_.tolerances[level_.piece.corner[3 * cell.face + s]];
        sides[s].corner.at[lane] = side.corner;
        sides[s].first.at[lane] = side.first;
        sides[s].step.at[lane] = side.step;
      }
    }
    out.faces = faces.vector();
    Place<Lanes> corners[3];
    for (int s = 0; s < 3; ++s) {
      corners[s] = {Lanes::load_aligned(sides[s].u), Lanes::load_aligned(sides[s].v)};
      out.corner_tolerances[s] = Lanes::load_aligned(sides[s].tolerance);
    }
    for (int s = 0, n = 0; s < 3; ++s) {
      const Division<Lanes> division{queue.chords[s], Lanes::load_aligned(sides[s].bias)};
      for (int k = 0; k < division.chords; ++k, ++n) {
        out.numbers[n] =
            k == 0 ? sides[s].corner
                   : LaneIndex::from(sides[s].first.vector() + (k - 1) * sides[s].step.vector());
        out.outline.points[n] = gather({draft_.positions, draft_.normals}, out.numbers[n].at);
        out.set_place(n, corners[s].towards(corners[s == 2 ? 0 : s + 1], division.share(k)));
      }
    }
  }

  // As LimitLevel::site_in and LimitLevel::inside give it.
  __attribute__((noinline)) Vertex surface(Indices faces, const Place<Lanes>& place) const {
    const int n = level_.layout.n;
    const GridPlace<Lanes> at(n, place);
    const Indices j = whole_part(at.row, 0, n - 1), k = whole_part(at.index, 0, 2 * n - 2);
    const Indices low = j * (n + 1) - (j * (j - 1) >> 1) + (k >> 1), high = low + n + 1 - j;
    const auto upper = (k & 1) != 0;
    const auto corner = [&](Indices rank) {
      LaneIndex index = LaneIndex::from(rank * stride_ + faces);
      for (std::int32_t& each : index.at) each = scratch_.grids[each];
      return Vertex{gather(level_.positions, index.at), gather(level_.normals, index.at)};
    };
    return between(corner(upper ? high + 1 : low), corner(upper ? high : low + 1),
                   corner(upper ? low + 1 : high), at.place.u, at.place.v);
  }

  LAMELLA_RULE void emit(const Pattern& pattern, const LaneCells& cells, int lane) {
    Face* out = draft_.triangles + draft_.size.triangles;
    for (int t = 0; t < pattern.triangles; ++t) {
      const auto number = [&](int k) { return cells.numbers[pattern.corners[t][k]].at[lane]; };
      out[t] = {number(0), number(1), number(2)};
      draft_.face_of[draft_.size.triangles + t] = cells.faces[lane];
    }
    draft_.size.triangles += pattern.triangles;
  }

  LAMELLA_RULE void add_hubs(int hub, unsigned lanes, LaneCells& cells) {
    Vec3f positions[kLanes], normals[kLanes];
    store({positions, normals}, 0, kLanes, cells.outline.points[hub]);
    const Floats u = cells.outline.places[hub].u.data, v = cells.outline.places[hub].v.data;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = __builtin_ctz(lanes);
      const Site site =
          draft_.sites != nullptr ? level_.site_in(cells.faces[lane], {u[lane], v[lane]}) : Site{};
      cells.numbers[hub].at[lane] = draft_.size.vertices;
      draft_.put(draft_.size.vertices++, site, {positions[lane], normals[lane]});
    }
  }

  // As fill_cell does for one.
  __attribute__((noinline)) void test_queue(CellQueue& queue) {
    const int count = queue.count, hub = queue.chords[0] + queue.chords[1] + queue.chords[2];
    queue.count = 0;
    if (!draft_.has_room()) return;
    LaneCells cells;
    load(queue, count, cells);
    const auto over = [&](const Place<Lanes>& place) { return surface(cells.faces, place); };
    unsigned open = (1U << count) - 1;
    for (const Pattern& pattern : queue.patterns) {
      if (pattern.triangles == 0 || open == 0) continue;
      const Lanes closed = to_lanes((kBits & int(open)) == 0 ? 1 : -1) * kUnbounded;
      if (pattern.spokes != 0) {
        cells.set_place(hub, place_hub(pattern, cells.outline));
        cells.outline.points[hub] = over(cells.outline.places[hub]);
      }
      const Lanes excess = max(test_pattern(pattern, cells.outline, level_.piece), closed);
      unsigned holds = open & ~positive_lanes(probe_pattern(pattern, cells.outline, over, excess));
      if (pattern.spokes != 0) add_hubs(hub, holds, cells);
      open &= ~holds;
      for (; holds != 0; holds &= holds - 1) emit(pattern, cells, __builtin_ctz(holds));
    }
    for (; open != 0; open &= open - 1) {
      if (hub == 3) {
        emit(queue.patterns[0], cells, __builtin_ctz(open));
      } else {
        cut(queue.cells[__builtin_ctz(open)]);
      }
    }
  }

  const LimitLevel level_;
  const FillScratch scratch_;
  Draft& draft_;
  int stride_, halves_ = 0;
};

}  // namespace

void fill_faces(const LimitLevel& level, const DividedEdge* edges, const FillScratch& scratch,
                Draft& draft) {
  Filler(level, scratch, draft).fill(edges);
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
