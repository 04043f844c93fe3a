// Cutting a lattice, and cutting it again around the films that failed their proof.
#pragma once

#include "pipeline/build_run.hpp"

namespace lamella {

// Plans the surface unless it has a plan, and finds the films that repeat. Throws GeometryError if
// there is a crowded place and the options forbid that.
void cut(BuildRun& run);

// Plans again, with these nodes fused too.
void fuse_instead(BuildRun& run, const std::vector<std::uint32_t>& unfit);

}  // namespace lamella
