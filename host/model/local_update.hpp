// Small changes to a kept surface, without planning the whole lattice again.
#pragma once

#include "pipeline/build_run.hpp"

namespace lamella {

// The run's surface was finished before the listed struts changed. If nothing near them is crowded,
// before or after, this updates only their cuts and films. If it returns false, the whole pipeline
// must run.
bool update_locally(BuildRun& run, const std::vector<std::uint32_t>& changed);

}  // namespace lamella
