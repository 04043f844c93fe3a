// A lattice's plan, and as many of its junctions' meshes as are held.
#pragma once

#include "meshing/context.hpp"
#include "pipeline/shared_blocks.hpp"

namespace lamella {

// A streamed build holds no meshes here, and a Model all. Copies share the films.
struct Surface {
  Plan plan;
  std::vector<std::uint32_t> unfit;  // The nodes that are fused because no film was valid there.
  SharedBlocks<JunctionMesh> at_nodes;
  std::vector<JunctionMesh> fused;
  // The meshes of the junctions before this one are final. Any others only offer to be reused.
  std::size_t finished = 0;

  bool is_planned() const { return plan.junction_count() > 0; }

  // Null if none is held.
  const JunctionMesh* find(std::size_t junction) const;
  // For nodes, several threads may call it only after `make_room`.
  JunctionMesh& edit(std::size_t junction);

  // Gives each node a mesh that no copy shares.
  void make_room();
  // Moves each fused junction's mesh to its place in the plan, and drops those that have none.
  void line_up_fused(const BuildContext& context);

  // In the order of the junctions.
  template <class Visit>
  void for_each_mesh(const Visit& visit) const {
    for (std::size_t node = 0; node < at_nodes.size(); ++node) {
      if (!at_nodes[node].pieces.empty()) visit(at_nodes[node]);
    }
    for (const JunctionMesh& mesh : fused) visit(mesh);
  }
};

}  // namespace lamella
