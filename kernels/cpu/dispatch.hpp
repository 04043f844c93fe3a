// The kernels that are compiled once for each instruction set. They take raw memory and call no
// out-of-line library template, which the linker could share between the sets.
#pragma once

#include "rules/fairing.hpp"
#include "rules/grid.hpp"
#include "rules/surface.hpp"

namespace lamella::kernels::cpu {

inline constexpr int kMostLanes = 16;

// Four floats, of which the last stays zero: one vertex of a solver's vector in one register.
using Quad = float __attribute__((vector_size(16)));

inline constexpr int kSolverVectors = 6;

struct FairScratch {
  System<float> system;
  Quad* vectors;   // kSolverVectors for each vertex.
  float* divisor;  // One for each vertex.
};

// Each array may be read one float past its end.
struct Level {
  Vec3f* positions;
  Vec3f* normals;
};

struct alignas(4 * kMostLanes) LaneVertex {
  float values[6 * kMostLanes];
};

struct RefineScratch {
  LaneVertex* grid;  // grid_size(2^level) + 3 * 2^level + 16 of them.
  Run* runs;         // One for each half-edge.
};

struct Kernels {
  void (*fair)(const PieceView& piece, bool jacobi, const FairScratch& scratch, Level out);
  // From `level` to the next. Returns the count of guarded stencils.
  float (*refine)(const PieceView& piece, int level, float correction, Level in, Level out,
                  const RefineScratch& scratch);
  Measure (*triangulate)(const PieceView& piece, int level, const Vec3f* positions, Face* out,
                         const RefineScratch& scratch);
};

#define LAMELLA_DECLARE_CPU_KERNELS(set)                                                    \
  namespace set {                                                                           \
  void fair(const PieceView& piece, bool jacobi, const FairScratch& scratch, Level out);    \
  float refine(const PieceView& piece, int level, float correction, Level in, Level out,    \
               const RefineScratch& scratch);                                               \
  Measure triangulate(const PieceView& piece, int level, const Vec3f* positions, Face* out, \
                      const RefineScratch& scratch);                                        \
  }

LAMELLA_DECLARE_CPU_KERNELS(baseline)
LAMELLA_DECLARE_CPU_KERNELS(avx2)
LAMELLA_DECLARE_CPU_KERNELS(avx512)

}  // namespace lamella::kernels::cpu
