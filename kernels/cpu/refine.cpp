// One level of PN-Loop. The lanes hold the same grid point of consecutive faces or edges, so each
// old vertex is loaded about once and there is no stencil table to read.
#include "cpu/lanes.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

// Control vertices up to this valence go through the lanes; scratch memory holds that many.
constexpr int kMostLaneValence = 12;

class Refiner {
 public:
  Refiner(const PieceView& piece, int level, float correction, Level in, Level out,
          const RefineScratch& scratch)
      : piece_(piece),
        old_(piece, level),
        new_(piece, level + 1),
        in_(in),
        out_(out),
        grid_(reinterpret_cast<Vertex*>(scratch.grid)),
        runs_(scratch.runs),
        correction_(correction) {
    if (level > 0) fill_runs(piece, old_, runs_);
  }

  void borders() {
    for (int v = 0; v < piece_.border_vertices; ++v) put(new_.control(v), get(old_.control(v)));
    for (int e = 0; e < piece_.border_edges; ++e) {
      const int h = piece_.side[2L * e];
      const Run run = new_.edge_run(e);
      const Vec3f axis = border_axis(piece_, e);
      PointNormal<float> a = get(old_.along(piece_, h, 0));
      for (int t = 1; t <= old_.n; ++t) {
        const PointNormal<float> b = get(old_.along(piece_, h, t));
        put(run.start + (2 * t - 1) * run.stride, arc_rule(a, b, axis));
        if (t < old_.n) put(run.start + 2 * t * run.stride, b);
        a = b;
      }
    }
  }

  // Vertices of equal valence wait until they fill the lanes.
  void control_vertices() {
    LaneIndex waiting[kMostLaneValence + 1];
    int count[kMostLaneValence + 1] = {};
    for (int v = piece_.border_vertices; v < piece_.vertices; ++v) {
      const int valence = piece_.ring_end[v] - piece_.ring_begin(v);
      if (valence > kMostLaneValence) {
        lone_vertex(v, valence);
        continue;
      }
      waiting[valence].at[count[valence]++] = v;
      if (count[valence] == kLanes) {
        vertex_block(waiting[valence], kLanes, valence);
        count[valence] = 0;
      }
    }
    for (int valence = 0; valence <= kMostLaneValence; ++valence) {
      if (count[valence] > 0) vertex_block(waiting[valence], count[valence], valence);
    }
  }

  void edges() {
    const int n = old_.n;
    Vertex *row = grid_, *left = row + n + 1, *right = left + n;
    for (int first = piece_.border_edges; first < piece_.edges; first += kLanes) {
      const int count = block_size(first, piece_.edges);
      const LaneIndex edge = block(first, count);
      load_side(edge, 0, row[0], left);
      load_side(edge, 1, row[n], right);
      const Run from = old_.edge_run(first), to = new_.edge_run(first);
      for (int t = 1; t < n; ++t)
        row[t] = gather(in_, block(from.start + t * from.stride, count).at);
      Lanes guarded(0.0F);
      for (int t = 0; t < n; ++t) {
        store(
            out_, to.start + (2 * t + 1) * to.stride, count,
            edge_rule(row[t], row[t + 1], left[t], right[n - 1 - t], Lanes(correction_), guarded));
        if (t == 0) continue;
        const Vertex* ring[6] = {row + t - 1, row + t + 1,       left + t - 1,
                                 left + t,    right + n - 1 - t, right + n - t};
        store(out_, to.start + 2 * t * to.stride, count, regular_vertex(row[t], ring, guarded));
      }
      count_guarded(guarded, count);
    }
  }

  void faces() {
    const int n = old_.n;
    if (n == 1) return;
    Vertex* grid = grid_;
    const Level in = in_, out = out_;
    const auto at = [grid, n](GridPoint g) -> const Vertex& { return grid[grid_rank(n, g)]; };
    for (int first = 0; first < piece_.faces; first += kLanes) {
      const int count = block_size(first, piece_.faces);
      FaceBlock(piece_, old_, runs_, first, count).for_each_point([&](int rank, LaneIndex index) {
        grid[rank] = gather(in, index.at);
      });
      Lanes guarded(0.0F);
      int to = new_.first_in_faces + first;
      for (int j = 1; j < 2 * n - 1; ++j) {
        for (int i = 1; i + j < 2 * n; ++i, to += new_.faces) {
          if ((i | j) & 1) {
            const GridDiamond d = grid_diamond({i, j});
            store(out, to, count,
                  edge_rule(at(d.a), at(d.b), at(d.c), at(d.d), Lanes(correction_), guarded));
          } else {
            const Vertex* ring[6];
            for (int k = 0; k < 6; ++k) ring[k] = &at(grid_neighbour({i / 2, j / 2}, k));
            store(out, to, count, regular_vertex(at({i / 2, j / 2}), ring, guarded));
          }
        }
      }
      count_guarded(guarded, count);
    }
  }

  float fallbacks() const { return fallbacks_; }

 private:
  PointNormal<float> get(int v) const { return {in_.positions[v], in_.normals[v]}; }
  void put(int v, const PointNormal<float>& value) const {
    out_.positions[v] = value.p;
    out_.normals[v] = value.n;
  }

  // The vertex one step along a half-edge, or one step before its end.
  int first_step(int h) const {
    if (old_.n == 1) return piece_.corner[next_half(h)];
    return runs_[h].start + runs_[h].stride;
  }
  int last_step(int h) const {
    if (old_.n == 1) return piece_.corner[h];
    return runs_[h].start + (old_.n - 1) * runs_[h].stride;
  }

  LAMELLA_RULE Vertex regular_vertex(const Vertex& centre, const Vertex* const* ring,
                                     Lanes& guarded) const {
    return vertex_rule(
        centre, 6, Lanes(kRegularWeight), [ring](int k) -> const Vertex& { return *ring[k]; },
        Lanes(correction_), guarded);
  }

  // Loads the start of each edge's half-edge on one side, and the row of vertices beside it.
  void load_side(const LaneIndex& edge, int side, Vertex& start, Vertex* beside) const {
    const int n = old_.n;
    LaneIndex half, origin, index;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int h = half.at[lane] = piece_.side[2 * edge.at[lane] + side];
      origin.at[lane] = old_.control(piece_.corner[h]);
      index.at[lane] = last_step(previous_half(h));
    }
    start = gather(in_, origin.at);
    beside[0] = gather(in_, index.at);
    if (n == 1) return;
    for (int lane = 0; lane < kLanes; ++lane) index.at[lane] = first_step(next_half(half.at[lane]));
    beside[n - 1] = gather(in_, index.at);
    const Indices face = half.vector() / 3, k = half.vector() - face * 3;
    for (int t = 1; t < n - 1; ++t) {
      const auto inner = [&](int s) { return face + old_.inner(0, from_side(n, s, t, 1)); };
      beside[t] = gather(in_, LaneIndex::from(k == 0 ? inner(0) : k == 1 ? inner(1) : inner(2)).at);
    }
  }

  void vertex_block(LaneIndex vertex, int count, int valence) {
    LaneIndex index, slot;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int v = vertex.at[lane < count ? lane : 0];
      index.at[lane] = old_.control(v);
      slot.at[lane] = piece_.ring_begin(v);
    }
    const Vertex centre = gather(in_, index.at);
    Vertex* ring = grid_;
    for (int k = 0; k < valence; ++k) {
      for (int lane = 0; lane < kLanes; ++lane) {
        index.at[lane] = first_step(piece_.ring[slot.at[lane] + k]);
      }
      ring[k] = gather(in_, index.at);
    }
    Lanes guarded(0.0F);
    const Vertex moved = vertex_rule(
        centre, valence, Lanes(loop_weight<float>(valence)),
        [ring](int k) -> const Vertex& { return ring[k]; }, Lanes(correction_), guarded);
    Vec3f positions[kLanes], normals[kLanes];
    store({positions, normals}, 0, kLanes, moved);
    for (int lane = 0; lane < count; ++lane) {
      put(new_.control(vertex.at[lane]), {positions[lane], normals[lane]});
    }
    count_guarded(guarded, count);
  }

  void lone_vertex(int v, int valence) {
    const std::int32_t* ring = piece_.ring + piece_.ring_begin(v);
    put(new_.control(v),
        vertex_rule(
            get(old_.control(v)), valence, loop_weight<float>(valence),
            [&](int k) { return get(first_step(ring[k])); }, correction_, fallbacks_));
  }

  void count_guarded(const Lanes& guarded, int count) {
    if (xsimd::all(guarded == Lanes(0.0F))) return;
    const Floats each = guarded.data;
    for (int lane = 0; lane < count; ++lane) fallbacks_ += each[lane];
  }

  PieceView piece_;
  Layout old_, new_;
  Level in_, out_;
  Vertex* grid_;
  Run* runs_;
  float correction_, fallbacks_ = 0;
};

}  // namespace

float refine(const PieceView& piece, int level, float correction, Level in, Level out,
             const RefineScratch& scratch) {
  Refiner refiner(piece, level, correction, in, out, scratch);
  refiner.borders();
  refiner.control_vertices();
  refiner.edges();
  refiner.faces();
  return refiner.fallbacks();
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
