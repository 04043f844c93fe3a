#include "pipeline/surface.hpp"

#include <unordered_map>

#include "meshing/fused_mesh.hpp"

namespace lamella {

const JunctionMesh* Surface::find(std::size_t junction) const {
  if (junction < plan.first_fused())
    return junction < at_nodes.size() ? &at_nodes[junction] : nullptr;
  const std::size_t index = plan.fused_index(junction);
  return index < fused.size() ? &fused[index] : nullptr;
}

JunctionMesh& Surface::edit(std::size_t junction) {
  LAMELLA_ASSERT(find(junction) != nullptr);
  return junction < plan.first_fused() ? at_nodes.edit(junction)
                                       : fused[plan.fused_index(junction)];
}

void Surface::make_room() {
  at_nodes.resize(plan.first_fused());
  at_nodes.unshare();
}

void Surface::line_up_fused(const BuildContext& context) {
  if (finished > plan.first_fused() || (fused.empty() && !context.is_kept)) return;
  const std::vector<JunctionMesh> earlier = std::exchange(fused, {});
  std::unordered_map<std::uint64_t, const JunctionMesh*> by_key;
  for (const JunctionMesh& mesh : earlier) by_key[mesh.key.capsules] = &mesh;
  fused.resize(plan.fused.size());
  for (std::size_t k = 0; k < fused.size(); ++k) {
    if (const auto same = by_key.find(fused_key(context, k).capsules); same != by_key.end())
      fused[k] = *same->second;
  }
}

}  // namespace lamella
