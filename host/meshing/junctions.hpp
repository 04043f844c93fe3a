// Junctions of any kind to their proven meshes. Only this file chooses how, by the kind.
#pragma once

#include "meshing/piece_mesher.hpp"

namespace lamella {

// The mesh may hold an earlier one, which serves as the context's `reuse` allows.
struct JunctionOrder {
  const BuildContext* context;
  std::uint32_t junction;
  JunctionMesh* mesh;
};

// The orders may be of several lattices, and their films share batches. A film can come out unfit.
// A fused junction whose pieces take over `room` bytes is proven, but keeps none of their meshes.
// Throws GeometryError if a fused junction has no valid surface.
void mesh_junctions(const std::vector<JunctionOrder>& orders, MesherPool& pool,
                    std::uint64_t room = ~std::uint64_t(0));

// The same, divided among the threads, with progress.
void mesh_junctions_in_parallel(const std::vector<JunctionOrder>& orders, MesherPool& pool);

// Roughly how many triangles pass through the kernels for a junction.
double junction_cost(const BuildContext& context, std::size_t junction);

// Whether a junction may have several pieces.
bool is_divisible(const Plan& plan, std::size_t junction);

}  // namespace lamella
