// The steps of conjugate gradients, for one block and one piece.
#pragma once

#include "cuda/stages.cuh"

namespace lamella::kernels::gpu {

// The first kReductionFloats serve `block_sum`.
extern __shared__ float block_memory[];

// Adds in a fixed order, so the result does not depend on scheduling. It is also a barrier.
__device__ __forceinline__ float block_sum(float value) {
  for (int offset = 16; offset > 0; offset /= 2)
    value += __shfl_down_sync(0xFFFFFFFF, value, offset);
  __syncthreads();
  if (threadIdx.x % 32 == 0) block_memory[threadIdx.x / 32] = value;
  __syncthreads();
  float sum = 0;
  for (int warp = 0; warp < kThreads / 32; ++warp) sum += block_memory[warp];
  return sum;
}

// Returns the preconditioned residual.
__device__ __forceinline__ float begin_solve(const PieceView& piece, const System<float>& system,
                                             const SolverVectors& w, bool jacobi) {
  float sum = 0;
  for_own_items(0, piece.vertices, [&](int v) {
    const bool is_free = v >= piece.fixed && piece.energy != Energy::none;
    w.x[v] = w.half[v] = {0, 0, 0};
    w.residual[v] = is_free ? right_side(piece, system, v) : Vec3f{0, 0, 0};
    w.inverse[v] =
        is_free ? 1 / (jacobi ? jacobi_divisor(piece, system, v) : diagonal(piece, system, v)) : 0;
    w.step[v] = w.residual[v] * (jacobi ? 0 : w.inverse[v]);
    sum += norm2(w.residual[v]) * w.inverse[v];
  });
  return block_sum(sum);
}

// One step, once `product` is the matrix times `step`. Returns the new residual.
__device__ __forceinline__ float advance_cg(const PieceView& piece, const SolverVectors& w,
                                            float before) {
  float sum = 0;
  for_own_items(piece.fixed, piece.vertices, [&](int v) { sum += dot(w.product[v], w.step[v]); });
  const float alpha = before / block_sum(sum);
  sum = 0;
  for_own_items(piece.fixed, piece.vertices, [&](int v) {
    w.residual[v] -= w.product[v] * alpha;
    sum += norm2(w.residual[v]) * w.inverse[v];
  });
  const float now = block_sum(sum);
  for_own_items(piece.fixed, piece.vertices, [&](int v) {
    w.x[v] += w.step[v] * alpha;
    w.step[v] = w.residual[v] * w.inverse[v] + w.step[v] * (now / before);
  });
  return now;
}

}  // namespace lamella::kernels::gpu
