// Cutting a lattice, and cutting it again around the films that failed their proof.
#pragma once

#include "pipeline/build_run.hpp"
#include "pipeline/chunk.hpp"
#include "pipeline/circle_map.hpp"

namespace lamella {

// Plans the surface unless it has a plan, and finds the films that repeat. Throws GeometryError if
// there is a crowded place and the options forbid that.
void cut(BuildRun& run);

// Adds the chunk's nodes whose films failed their proof to `unfit`, and takes out the spans that
// end on any of those. They will come with the fused junctions. Chunks come in order.
void set_aside_unfit(const Plan& plan, Chunk& chunk, std::vector<std::uint32_t>& unfit);

// Plans again after the pass over the nodes, with the unfit ones of all ranks fused. If what the
// pass has delivered is just what the new plan has at its nodes, this says where its circles are.
std::optional<CircleMap> fuse_instead(BuildRun& run, const std::vector<std::uint32_t>& unfit);

}  // namespace lamella
