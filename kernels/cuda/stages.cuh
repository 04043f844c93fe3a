// The device's arrays for one shipment of a batch, and the stages that work on them.
#pragma once

#include "cuda/runtime.cuh"
#include "rules/fairing.hpp"

namespace lamella::kernels::gpu {

// What 48 KiB of shared memory, which every GPU has, holds of a solver's three busiest vectors.
inline constexpr int kReductionFloats = 8;
inline constexpr int kMostBlockVertices = (48 * 1024 / 4 - kReductionFloats) / 9;

struct Controls {
  Tables tables;
  const Piece* pieces;

  __device__ __forceinline__ PieceView own() const { return {tables, pieces[blockIdx.x]}; }
};

// By control vertex.
struct SolverVectors {
  Vec3f *x, *residual, *step, *half, *product;
  float* inverse;

  __device__ __forceinline__ SolverVectors of(const Piece& p) const {
    const int v = p.first_vertex;
    return {x + v, residual + v, step + v, half + v, product + v, inverse + v};
  }
};

// By piece: the preconditioned residual of a solve that goes on between kernels.
struct Residual {
  float first, now;
};

struct SparseMatrix {
  std::int32_t *row_start, *column;
  float* value;
};

// The vertices of all pieces at one level. `first` has each piece's place in them.
struct LevelArrays {
  Vec3f *positions, *normals;
  std::int64_t* first;
};

struct ShipmentArrays {
  Controls controls;
  System<float> system;
  SolverVectors vectors;
  Residual* residuals;
  SparseMatrix matrix;
  LevelArrays levels[2];  // The last level is in the first; the levels before it alternate.
  Face* triangles;
  std::int32_t *face_pieces, *fallbacks;
  Measure *face_measures, *measures;
};

struct ShipmentSize {
  std::size_t pieces = 0, vertices = 0, faces = 0, edges = 0, circles = 0;
  std::size_t fine_vertices = 0, coarser_vertices = 0;
  int most_vertices = 0, most_faces = 0;  // Of one piece.
};

// Each queues its kernels on the stream.
void assemble_systems(const ShipmentArrays& arrays, const ShipmentSize& size, cudaStream_t stream);
void solve_by_blocks(const ShipmentArrays& arrays, const ShipmentSize& size, bool jacobi,
                     cudaStream_t stream);
void solve_by_cusparse(const ShipmentArrays& arrays, const ShipmentSize& size, cudaStream_t stream);
void finish_fairing(const ShipmentArrays& arrays, const ShipmentSize& size, int last_level,
                    cudaStream_t stream);
void refine(const ShipmentArrays& arrays, const ShipmentSize& size, const Settings& settings,
            cudaStream_t stream);
// The table of a level: where each piece's vertices start.
void lay_out_level(const ShipmentArrays& arrays, const ShipmentSize& size, int level,
                   int last_level, cudaStream_t stream);

DeviceArrays place_and_stitch(const Assembly& assembly, cudaStream_t stream);

template <class Body>
__device__ __forceinline__ void for_own_items(int first, int end, const Body& body) {
  for (int k = first + int(blockIdx.y * blockDim.x + threadIdx.x); k < end;
       k += int(gridDim.y * blockDim.x))
    body(k);
}

}  // namespace lamella::kernels::gpu
