// Some struts of a lattice, planned by themselves. All lists of struts are in order.
#pragma once

#include "plan/plan.hpp"

namespace lamella {

// In order, and each once.
std::vector<std::uint32_t> nodes_of(const Lattice& lattice,
                                    const std::vector<std::uint32_t>& struts);

// Those that have a node in common with any of these.
std::vector<std::uint32_t> struts_around(const Lattice& lattice,
                                         const std::vector<std::uint32_t>& struts);

// Those that are near enough to any of these to crowd it. The places of these are taken from
// `shapes`, which has the same struts.
std::vector<std::uint32_t> struts_near(const Lattice& lattice, const BuildOptions& options,
                                       const Lattice& shapes,
                                       const std::vector<std::uint32_t>& struts);

// The struts are cut as the whole lattice has them. `around` is what struts_around gives for them.
// The plan has the lattice's numbers of struts and nodes, and its junctions follow all those nodes.
// It has no `kinds` and no `circles`.
Plan plan_excerpt(const Lattice& lattice, const BuildOptions& options,
                  const std::vector<std::uint32_t>& struts,
                  const std::vector<std::uint32_t>& around);

}  // namespace lamella
