// Fairing with one block for each piece, and the normals of its result.
#include "cuda/solver.cuh"

namespace lamella::kernels::gpu {
namespace {

__global__ void assemble_faces(Controls controls, System<float> all) {
  const PieceView piece = controls.own();
  for_own_items(0, piece.faces, [&](int f) { assemble_face(piece, all.of(piece), f); });
}

__global__ void assemble_rows(Controls controls, System<float> all) {
  const PieceView piece = controls.own();
  for_own_items(0, piece.vertices, [&](int v) { assemble_row(piece, all.of(piece), v); });
}

__device__ __forceinline__ void multiply(const PieceView& piece, const System<float>& system,
                                         const SolverVectors& w) {
  __syncthreads();
  for_own_items(piece.border_vertices, piece.vertices,
                [&](int v) { w.half[v] = first_sweep(piece, system, w.step, v); });
  __syncthreads();
  for_own_items(piece.fixed, piece.vertices,
                [&](int v) { w.product[v] = second_sweep(piece, system, w.step, w.half, v); });
}

template <bool Shared>
__device__ __forceinline__ SolverVectors own_vectors(const Piece& piece, const SolverVectors& all) {
  SolverVectors w = all.of(piece);
  if constexpr (Shared) {
    w.step = reinterpret_cast<Vec3f*>(block_memory + kReductionFloats);
    w.half = w.step + piece.vertices;
    w.residual = w.half + piece.vertices;
  }
  return w;
}

__device__ __forceinline__ void solve_cg(const PieceView& piece, const System<float>& system,
                                         const SolverVectors& w) {
  const float first = begin_solve(piece, system, w, false);
  float now = first;
  for (int k = 0; k < kMaxCgSteps && !converged(now, first, kCgReduction); ++k) {
    multiply(piece, system, w);
    now = advance_cg(piece, w, now);
  }
}

__device__ __forceinline__ void solve_jacobi(const PieceView& piece, const System<float>& system,
                                             const SolverVectors& w) {
  const float first = begin_solve(piece, system, w, true);
  float now = first;
  for (int k = 0; k < kMaxJacobiSteps && !converged(now, first, kJacobiReduction); ++k) {
    for_own_items(piece.fixed, piece.vertices, [&](int v) {
      w.step[v] = jacobi_step(w.residual[v], w.inverse[v], w.step[v]);
      w.x[v] += w.step[v];
    });
    multiply(piece, system, w);
    float sum = 0;
    for_own_items(piece.fixed, piece.vertices, [&](int v) {
      w.residual[v] -= w.product[v];
      sum += norm2(w.residual[v]) * w.inverse[v];
    });
    now = block_sum(sum);
  }
}

template <bool Jacobi, bool Shared>
__global__ void solve(Controls controls, System<float> all, SolverVectors vectors) {
  const PieceView piece = controls.own();
  const SolverVectors w = own_vectors<Shared>(piece, vectors);
  if constexpr (Jacobi) {
    solve_jacobi(piece, all.of(piece), w);
  } else {
    solve_cg(piece, all.of(piece), w);
  }
}

__global__ void move_vertices(Controls controls, const Vec3f* x, LevelArrays out) {
  const PieceView piece = controls.own();
  for_own_items(0, piece.vertices, [&](int v) {
    out.positions[out.first[blockIdx.x] + v] = displaced(piece, v, x[piece.first_vertex + v]);
  });
}

__global__ void find_normals(Controls controls, LevelArrays out) {
  const PieceView piece = controls.own();
  const std::int64_t first = out.first[blockIdx.x];
  for_own_items(0, piece.vertices, [&](int v) {
    out.normals[first + v] = faired_normal<float>(piece, out.positions + first, v);
  });
}

}  // namespace

void assemble_systems(const ShipmentArrays& arrays, const ShipmentSize& size, cudaStream_t stream) {
  launch(assemble_faces, dim3(size.pieces), 0, stream, arrays.controls, arrays.system);
  launch(assemble_rows, dim3(size.pieces), 0, stream, arrays.controls, arrays.system);
}

void solve_by_blocks(const ShipmentArrays& arrays, const ShipmentSize& size, bool jacobi,
                     cudaStream_t stream) {
  const bool fits = size.most_vertices <= kMostBlockVertices;
  const auto kernel = jacobi ? (fits ? solve<true, true> : solve<true, false>)
                             : (fits ? solve<false, true> : solve<false, false>);
  const std::size_t floats = kReductionFloats + (fits ? 9 * size.most_vertices : 0);
  launch(kernel, dim3(size.pieces), floats * sizeof(float), stream, arrays.controls, arrays.system,
         arrays.vectors);
}

void finish_fairing(const ShipmentArrays& arrays, const ShipmentSize& size, int last_level,
                    cudaStream_t stream) {
  const LevelArrays out = arrays.levels[last_level % 2];
  lay_out_level(arrays, size, 0, last_level, stream);
  launch(move_vertices, dim3(size.pieces), 0, stream, arrays.controls, arrays.vectors.x, out);
  launch(find_normals, dim3(size.pieces), 0, stream, arrays.controls, out);
}

}  // namespace lamella::kernels::gpu
