// Plans a lattice again after a few struts have changed, from an excerpt around them.
//
// The fused intervals are the least that keep to some rules between near struts. An excerpt has
// fewer rules, so its intervals are no longer than the lattice's. Suppose that before the change it
// gave the lattice's own intervals to all struts near those that change, and to all whose cuts
// change. Then nothing outside holds those up, and after the change it gives them the lattice's
// again.
#pragma once

#include <optional>

#include "plan/plan.hpp"

namespace lamella {

struct Replanned {
  Plan plan;                          // As make_plan gives it, with no unfit nodes.
  std::vector<std::uint32_t> struts;  // In order: those whose spans may differ.
};

// The lattices differ only in the places and radii of the `changed` struts. Empty if the change has
// effects too far away, or may have split a junction.
std::optional<Replanned> replan(const Lattice& before, const Plan& plan, const Lattice& now,
                                const BuildOptions& options,
                                const std::vector<std::uint32_t>& changed);

}  // namespace lamella
