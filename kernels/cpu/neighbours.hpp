// Gathers the neighbours of a level's vertices into lanes.
#pragma once

#include "cpu/lanes.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {

// Control vertices up to this valence go through the lanes; scratch memory holds twice that many.
inline constexpr int kMostLaneValence = 12;

// Where a level has these control vertices.
LAMELLA_RULE LaneIndex controls(const Layout& layout, const LaneIndex& vertex) {
  LaneIndex index;
  for (int lane = 0; lane < kLanes; ++lane) index.at[lane] = layout.control(vertex.at[lane]);
  return index;
}

// `From` is a Level, or its positions alone.
template <class From>
class Neighbours {
 public:
  using Item = decltype(gather(From(), nullptr));

  LAMELLA_RULE Neighbours(const PieceView& piece, int level, From in, Run* runs)
      : piece_(piece), layout_(piece, level), in_(in), runs_(runs) {
    if (level > 0) fill_runs(piece, layout_, runs);
  }

  // The vertex one step along a half-edge, or one step before its end.
  LAMELLA_RULE int first_step(int h) const {
    if (layout_.n == 1) return piece_.corner[next_half(h)];
    return runs_[h].start + runs_[h].stride;
  }
  LAMELLA_RULE int last_step(int h) const {
    if (layout_.n == 1) return piece_.corner[h];
    return runs_[h].start + (layout_.n - 1) * runs_[h].stride;
  }

  // Loads the vertices of a block of inner edges into `row`, and the rows beside them. The left
  // one runs with the edges, and the right one against them.
  LAMELLA_RULE void load_edges(int first, int count, Item* row, Item* left, Item* right) const {
    const int n = layout_.n;
    const LaneIndex edge = block(first, count);
    for (int side = 0; side < 2; ++side)
      load_side(edge, side, row[long(side) * n], side == 0 ? left : right);
    const Run run = layout_.edge_run(first);
    for (int t = 1; t < n; ++t) row[t] = gather(in_, block(run.start + t * run.stride, count).at);
  }

  LAMELLA_RULE void load_faces(int first, int count, Item* grid) const {
    const From in = in_;
    FaceBlock(piece_, layout_, runs_, first, count).for_each_point([&](int rank, LaneIndex index) {
      grid[rank] = gather(in, index.at);
    });
  }

  // Calls block(vertices, count, valence) or lone(vertex, valence) for the inner control vertices.
  // Those of equal valence wait until they fill the lanes. Spare lanes repeat the first.
  template <class Block, class Lone>
  LAMELLA_RULE void for_control_vertices(const Block& block, const Lone& lone) const {
    LaneIndex waiting[kMostLaneValence + 1];
    int count[kMostLaneValence + 1] = {};
    for (int v = piece_.border_vertices; v < piece_.vertices; ++v) {
      const int valence = piece_.ring_end[v] - piece_.ring_begin(v);
      if (valence > kMostLaneValence) {
        lone(v, valence);
        continue;
      }
      waiting[valence].at[count[valence]++] = v;
      if (count[valence] < kLanes) continue;
      block(waiting[valence], kLanes, valence);
      count[valence] = 0;
    }
    for (int valence = 0; valence <= kMostLaneValence; ++valence) {
      if (count[valence] == 0) continue;
      for (int lane = count[valence]; lane < kLanes; ++lane)
        waiting[valence].at[lane] = waiting[valence].at[0];
      block(waiting[valence], count[valence], valence);
    }
  }

  LAMELLA_RULE Item load_centres(const LaneIndex& vertex) const {
    return gather(in_, controls(layout_, vertex).at);
  }

  // For each lane, `step` of the k-th half-edge that leaves its control vertex.
  template <class Step>
  LAMELLA_RULE LaneIndex around(const LaneIndex& vertex, int k, const Step& step) const {
    LaneIndex index;
    for (int lane = 0; lane < kLanes; ++lane)
      index.at[lane] = step(piece_.ring[piece_.ring_begin(vertex.at[lane]) + k]);
    return index;
  }

 private:
  // Loads the start of each edge's half-edge on one side, and the row of vertices beside it.
  LAMELLA_RULE void load_side(const LaneIndex& edge, int side, Item& start, Item* beside) const {
    const int n = layout_.n;
    LaneIndex half, origin, index;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int h = half.at[lane] = piece_.side[2 * edge.at[lane] + side];
      origin.at[lane] = layout_.control(piece_.corner[h]);
      index.at[lane] = last_step(previous_half(h));
    }
    start = gather(in_, origin.at);
    beside[0] = gather(in_, index.at);
    if (n == 1) return;
    for (int lane = 0; lane < kLanes; ++lane) index.at[lane] = first_step(next_half(half.at[lane]));
    beside[n - 1] = gather(in_, index.at);
    const Indices face = half.vector() / 3, k = half.vector() - face * 3;
    for (int t = 1; t < n - 1; ++t) {
      const auto inner = [&](int s) { return face + layout_.inner(0, from_side(n, s, t, 1)); };
      beside[t] = gather(in_, LaneIndex::from(k == 0 ? inner(0) : k == 1 ? inner(1) : inner(2)).at);
    }
  }

  PieceView piece_;
  Layout layout_;
  From in_;
  const Run* runs_;
};

}  // namespace lamella::kernels::cpu::LAMELLA_SET
