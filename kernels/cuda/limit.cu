// Moves a level's vertices to the limit surface, with the threads used as in refine.cu.
#include "cuda/stages.cuh"
#include "rules/limit.hpp"

namespace lamella::kernels::gpu {
namespace {

__global__ void push_vertices(Controls controls, LevelArrays in, LevelArrays out, int level) {
  const PieceView piece = controls.own();
  const Layout layout(piece, level);
  const int n = layout.n;
  const std::int64_t base = in.first[blockIdx.x];
  const Vec3f* p = in.positions + base;
  const auto put = [&](int v, const LimitPoint& value) {
    out.positions[base + v] = value.p;
    out.normals[base + v] = value.n;
  };
  const auto keep = [&](int v) { put(v, {p[v], in.normals[base + v]}); };
  if (blockIdx.y == 0 && threadIdx.x == 0) out.first[blockIdx.x] = base;

  for_own_items(0, piece.vertices, [&](int v) {
    const int own = layout.control(v);
    if (v < piece.border_vertices) return keep(own);
    const std::int32_t* ring = piece.ring + piece.ring_begin(v);
    const int valence = piece.ring_end[v] - piece.ring_begin(v);
    put(own, limit_rule(
                 p[own], valence, limit_weight<float>(valence),
                 [&](int k) { return p[layout.along(piece, ring[k], 1)]; },
                 [&](int k) { return p[layout.beside(piece, ring[k], 0)]; }));
  });
  for_own_items(0, piece.edges * (n - 1), [&](int item) {
    const int e = item % piece.edges, t = item / piece.edges + 1;
    const int h = piece.side[2L * e], back = piece.side[2L * e + 1],
              own = layout.along(piece, h, t);
    if (e < piece.border_edges) return keep(own);
    const Vec3f* ring[6] = {
        p + layout.along(piece, h, t + 1),     p + layout.beside(piece, h, t),
        p + layout.beside(piece, h, t - 1),    p + layout.along(piece, h, t - 1),
        p + layout.beside(piece, back, n - t), p + layout.beside(piece, back, n - 1 - t)};
    put(own, regular_limit_rule(p[own], ring));
  });
  for_own_items(0, layout.vertex_count() - layout.first_in_faces, [&](int item) {
    const GridPoint g = inner_point(n, item / piece.faces);
    const Vec3f* ring[6];
    for (int k = 0; k < 6; ++k)
      ring[k] = p + layout.at(piece, item % piece.faces, grid_neighbour(g, k));
    const int own = layout.first_in_faces + item;
    put(own, regular_limit_rule(p[own], ring));
  });
}

}  // namespace

void push_to_limit(const ShipmentArrays& a, const ShipmentSize& size, int level,
                   cudaStream_t stream) {
  launch(push_vertices, blocks_for(size, long(size.most_faces) << level), 0, stream, a.controls,
         a.levels[0], a.levels[1], level);
}

}  // namespace lamella::kernels::gpu
