// Moves a level's vertices to the limit surface, with the lanes used as in refine.cpp.
#include "rules/limit.hpp"

#include "cpu/neighbours.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

using Point = Vec3<Lanes>;

class Pusher {
 public:
  Pusher(const PieceView& piece, int level, const Vec3f* in, Level out,
         const RefineScratch& scratch)
      : piece_(piece),
        layout_(piece, level),
        in_(in),
        out_(out),
        near_(piece, level, in, scratch.runs),
        grid_(reinterpret_cast<Point*>(scratch.grid)) {}

  void borders() const {
    for (int v = 0; v < piece_.border_vertices; ++v) copy(layout_.control(v));
    for (int e = 0; e < piece_.border_edges; ++e) {
      const Run run = layout_.edge_run(e);
      for (int t = 1; t < layout_.n; ++t) copy(run.start + t * run.stride);
    }
  }

  void control_vertices() const {
    near_.for_control_vertices([&](const LaneIndex& vertex, int count,
                                   int valence) { vertex_block(vertex, count, valence); },
                               [&](int v, int valence) { lone_vertex(v, valence); });
  }

  void edges() const {
    const int n = layout_.n;
    Point *row = grid_, *left = row + n + 1, *right = left + n;
    for (int first = piece_.border_edges; first < piece_.edges; first += kLanes) {
      const int count = block_size(first, piece_.edges);
      near_.load_edges(first, count, row, left, right);
      const Run run = layout_.edge_run(first);
      for (int t = 1; t < n; ++t) {
        const Point* ring[6] = {row + t + 1, left + t,      left + t - 1,
                                row + t - 1, right + n - t, right + n - 1 - t};
        store(out_, run.start + t * run.stride, count, regular_limit_rule(row[t], ring));
      }
    }
  }

  void faces() const {
    const int n = layout_.n;
    for (int first = 0; first < piece_.faces; first += kLanes) {
      const int count = block_size(first, piece_.faces);
      near_.load_faces(first, count, grid_);
      int to = layout_.first_in_faces + first;
      for (int j = 1; j < n - 1; ++j) {
        for (int i = 1; i + j < n; ++i, to += layout_.faces) {
          const Point* ring[6];
          for (int k = 0; k < 6; ++k) ring[k] = grid_ + grid_rank(n, grid_neighbour({i, j}, k));
          store(out_, to, count, regular_limit_rule(grid_[grid_rank(n, {i, j})], ring));
        }
      }
    }
  }

 private:
  void copy(int v) const { out_.positions[v] = in_[v]; }

  __attribute__((noinline)) void vertex_block(const LaneIndex& vertex, int count,
                                              int valence) const {
    Point *ring = grid_, *following = ring + valence;
    for (int k = 0; k < valence; ++k) {
      ring[k] = gather(in_, near_.around(vertex, k, [&](int h) { return near_.first_step(h); }).at);
      following[k] = gather(
          in_,
          near_.around(vertex, k, [&](int h) { return near_.last_step(previous_half(h)); }).at);
    }
    scatter(out_, controls(layout_, vertex), count,
            limit_rule(
                near_.load_centres(vertex), valence, Lanes(limit_weight<float>(valence)),
                [ring](int k) -> const Point& { return ring[k]; },
                [following](int k) -> const Vec3<Lanes>& { return following[k]; }));
  }

  void lone_vertex(int v, int valence) const {
    const std::int32_t* ring = piece_.ring + piece_.ring_begin(v);
    const PointNormal<float> moved = limit_rule(
        in_[layout_.control(v)], valence, limit_weight<float>(valence),
        [&](int k) { return in_[near_.first_step(ring[k])]; },
        [&](int k) { return in_[near_.last_step(previous_half(ring[k]))]; });
    out_.positions[layout_.control(v)] = moved.p;
    out_.normals[layout_.control(v)] = moved.n;
  }

  PieceView piece_;
  Layout layout_;
  const Vec3f* in_;
  Level out_;
  Neighbours<const Vec3f*> near_;
  Point* grid_;
};

}  // namespace

void push_to_limit(const PieceView& piece, int level, const Vec3f* in, Level out,
                   const RefineScratch& scratch) {
  const Pusher pusher(piece, level, in, out, scratch);
  pusher.borders();
  pusher.control_vertices();
  pusher.edges();
  pusher.faces();
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
