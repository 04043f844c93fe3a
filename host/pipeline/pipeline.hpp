// A lattice to its output. Every kind of build is a call of this.
#pragma once

#include "pipeline/build_run.hpp"
#include "pipeline/output.hpp"

namespace lamella {

// The report has the times of the run's stages, to which the caller adds the total.
Report run_pipeline(BuildRun& run, Output& output);

// Makes and proves all pieces of a surface that is kept, and delivers none.
void build_kept(BuildRun& run);

}  // namespace lamella
