#include "model/local_update.hpp"

#include "meshing/junctions.hpp"
#include "pipeline/kept_tiles.hpp"
#include "plan/excerpt.hpp"
#include "plan/replan.hpp"
#include "stopwatch.hpp"

namespace lamella {

bool update_locally(BuildRun& run, const Lattice& before,
                    const std::vector<std::uint32_t>& changed) {
  const Lattice& lattice = run.context.lattice;
  Surface& surface = run.surface;
  if (!surface.unfit.empty()) return false;
  Stopwatch watch;
  std::optional<Replanned> found =
      replan(before, surface.plan, lattice, run.context.options, changed);
  if (!found || (run.context.options.crowded == Crowded::refuse && !found->plan.fused.empty()))
    return false;
  const Plan earlier = std::exchange(surface.plan, std::move(found->plan));
  const Plan& plan = surface.plan;

  // Where a node still has as many circles, they are in the same order.
  for (std::uint32_t node = 0; node < plan.first_fused(); ++node) {
    const auto old = earlier.circles[node], now = plan.circles[node];
    if (old.size() != now.size() || std::equal(old.begin(), old.end(), now.begin())) continue;
    for (std::uint32_t& circle : surface.at_nodes.edit(node).circles)
      circle = now[std::lower_bound(old.begin(), old.end(), circle) - old.begin()];
  }
  const std::vector<std::uint32_t> nodes = nodes_of(lattice, found->struts);
  std::vector<NodeOrder> orders;
  orders.reserve(nodes.size());
  for (const std::uint32_t node : nodes)
    orders.push_back({&run.context, node, &surface.at_nodes.edit(node)});
  run.times.add(&Report::Seconds::cut, watch.lap());
  mesh_nodes_in_parallel(orders, run.pool);
  if (std::any_of(orders.begin(), orders.end(),
                  [](const NodeOrder& order) { return order.piece->is_unfit; }))
    return false;
  watch.lap();
  run.set_tiling(std::make_shared<Tiling>(lattice, plan, *surface.tiling,
                                          find_kin(lattice, earlier, plan, changed)));
  run.times.add(&Report::Seconds::fuse, watch.lap());
  refresh_tiles(run);
  return true;
}

}  // namespace lamella
