// One level of PN-Loop. The lanes hold the same grid point of consecutive faces or edges, so each
// old vertex is loaded about once and there is no stencil table to read.
#include "cpu/neighbours.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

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
        near_(piece, level, in, scratch.runs),
        correction_(Correction<float>::from_level(level, correction)),
        lane_correction_(Correction<Lanes>::from_level(level, correction)) {}

  void borders() {
    for (int v = 0; v < piece_.border_vertices; ++v) put(new_.control(v), get(old_.control(v)));
    for (int first = 0; first < piece_.border_edges; first += kLanes)
      border_block(first, block_size(first, piece_.border_edges));
  }

  void control_vertices() {
    near_.for_control_vertices([&](const LaneIndex& vertex, int count,
                                   int valence) { vertex_block(vertex, count, valence); },
                               [&](int v, int valence) { lone_vertex(v, valence); });
  }

  void edges() {
    const int n = old_.n;
    Vertex *row = grid_, *left = row + n + 1, *right = left + n;
    for (int first = piece_.border_edges; first < piece_.edges; first += kLanes) {
      const int count = block_size(first, piece_.edges);
      near_.load_edges(first, count, row, left, right);
      const Run to = new_.edge_run(first);
      Lanes guarded(0.0F);
      for (int t = 0; t < n; ++t) {
        store(out_, to.start + (2 * t + 1) * to.stride, count,
              edge_rule(row[t], row[t + 1], left[t], right[n - 1 - t], lane_correction_, guarded));
        if (t == 0) continue;
        const Vertex* ring[6] = {row + t - 1, row + t + 1,       left + t - 1,
                                 left + t,    right + n - 1 - t, right + n - t};
        store(out_, to.start + 2 * t * to.stride, count, regular_vertex(row[t], ring, guarded));
      }
      count_guarded(guarded, count);
    }
  }

  // After the edges, some of whose vertices it replaces.
  void spokes() {
    LaneIndex from{}, to{}, middle{};
    int count = 0;
    const auto flush = [&] {
      scatter(out_, middle, count, spoke_rule(gather(in_, from.at), gather(in_, to.at)));
      count = 0;
    };
    for (int slot = piece_.ring_begin(piece_.rim); slot < piece_.ring_begin(piece_.border_vertices);
         ++slot) {
      const int h = piece_.ring[slot];
      if (piece_.edge_of[h] >> 1 < piece_.border_edges) continue;
      from.at[count] = old_.control(piece_.corner[h]);
      to.at[count] = near_.first_step(h);
      middle.at[count++] = new_.along(piece_, h, 1);
      if (count == kLanes) flush();
    }
    if (count > 0) flush();
  }

  void faces() {
    const int n = old_.n;
    if (n == 1) return;
    Vertex* grid = grid_;
    const Level out = out_;
    const auto at = [grid, n](GridPoint g) -> const Vertex& { return grid[grid_rank(n, g)]; };
    for (int first = 0; first < piece_.faces; first += kLanes) {
      const int count = block_size(first, piece_.faces);
      near_.load_faces(first, count, grid);
      Lanes guarded(0.0F);
      int to = new_.first_in_faces + first;
      for (int j = 1; j < 2 * n - 1; ++j) {
        for (int i = 1; i + j < 2 * n; ++i, to += new_.faces) {
          if ((i | j) & 1) {
            const GridDiamond d = grid_diamond({i, j});
            store(out, to, count,
                  edge_rule(at(d.a), at(d.b), at(d.c), at(d.d), lane_correction_, guarded));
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

  LAMELLA_RULE Vertex regular_vertex(const Vertex& centre, const Vertex* const* ring,
                                     Lanes& guarded) const {
    return vertex_rule(
        centre, 6, Lanes(kRegularWeight), [ring](int k) -> const Vertex& { return *ring[k]; },
        lane_correction_, guarded);
  }

  __attribute__((noinline)) void border_block(int first, int count) {
    const LaneIndex edge = block(first, count);
    Vec3f axes[kLanes + 1];
    Floats quanta{};
    for (int lane = 0; lane < kLanes; ++lane) {
      axes[lane] = border_axis(piece_, edge.at[lane]);
      quanta[lane] = seam_quantum(piece_, edge.at[lane]);
    }
    const Vec3<Lanes> axis = gather(axes, block(0, kLanes).at);
    const auto load = [&](int t) {
      LaneIndex index;
      for (int lane = 0; lane < kLanes; ++lane)
        index.at[lane] = old_.along(piece_, piece_.side[2L * edge.at[lane]], t);
      return gather(in_, index.at);
    };
    const auto save = [&](int t, const Vertex& value) {
      LaneIndex index;
      for (int lane = 0; lane < kLanes; ++lane) {
        const Run run = new_.edge_run(edge.at[lane]);
        index.at[lane] = run.start + t * run.stride;
      }
      scatter(out_, index, count, value);
    };
    Vertex a = load(0);
    for (int t = 1; t <= old_.n; ++t) {
      const Vertex b = load(t);
      save(2 * t - 1, arc_rule(a, b, axis, Lanes(quanta)));
      if (t < old_.n) save(2 * t, b);
      a = b;
    }
  }

  __attribute__((noinline)) void vertex_block(const LaneIndex& vertex, int count, int valence) {
    Vertex* ring = grid_;
    for (int k = 0; k < valence; ++k)
      ring[k] = gather(in_, near_.around(vertex, k, [&](int h) { return near_.first_step(h); }).at);
    Lanes guarded(0.0F);
    scatter(out_, controls(new_, vertex), count,
            vertex_rule(
                near_.load_centres(vertex), valence, Lanes(loop_weight<float>(valence)),
                [ring](int k) -> const Vertex& { return ring[k]; }, lane_correction_, guarded));
    count_guarded(guarded, count);
  }

  void lone_vertex(int v, int valence) {
    const std::int32_t* ring = piece_.ring + piece_.ring_begin(v);
    put(new_.control(v),
        vertex_rule(
            get(old_.control(v)), valence, loop_weight<float>(valence),
            [&](int k) { return get(near_.first_step(ring[k])); }, correction_, fallbacks_));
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
  Neighbours<Level> near_;
  Correction<float> correction_;
  Correction<Lanes> lane_correction_;
  float fallbacks_ = 0;
};

}  // namespace

float refine(const PieceView& piece, int level, float correction, Level in, Level out,
             const RefineScratch& scratch) {
  Refiner refiner(piece, level, correction, in, out, scratch);
  refiner.borders();
  refiner.control_vertices();
  refiner.edges();
  refiner.spokes();
  refiner.faces();
  return refiner.fallbacks();
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
