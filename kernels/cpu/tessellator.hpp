// Runs the CPU's kernels of tessellation on one piece after another, and keeps their memory.
#pragma once

#include "backend.hpp"
#include "cpu/dispatch.hpp"

namespace lamella::kernels::cpu {

class Tessellator {
 public:
  Tessellator();

  // The level needs no tolerances. Gives the mesh all but its measure, and returns the level's
  // miss.
  float run(const Kernels& kernels, LimitLevel level, const Settings& settings, RefinedMesh& mesh);

 private:
  MeshSize room_{1 << 13, 1 << 14};  // It doubles whenever a piece needs more.
  RefinedMesh draft_;
  Buffer<float> tolerances_;
  Buffer<DividedEdge> edges_;
  Buffer<CellQueue> queues_;
  Buffer<std::uint8_t> queue_of_;
  Buffer<Cell> halves_;
  Buffer<std::int32_t> grids_;
  Buffer<Run> runs_;
};

}  // namespace lamella::kernels::cpu
