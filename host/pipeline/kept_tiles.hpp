// The tiles of a surface that is kept whole.
#pragma once

#include "pipeline/build_run.hpp"

namespace lamella {

// Gives the surface the proven tiles of its plan. Of those that it has from an earlier plan, it
// makes and tests only the ones that differ. The result is that of a pass through the pipeline.
void refresh_tiles(BuildRun& run);

}  // namespace lamella
