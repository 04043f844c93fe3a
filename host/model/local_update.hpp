// Small changes to a kept surface, without planning the whole lattice again.
#pragma once

#include "pipeline/build_run.hpp"

namespace lamella {

// The run's surface was finished for the lattice `before`, of which the listed struts have changed.
// This updates only the cuts and pieces near them. If it returns false, the whole surface must be
// built again.
bool update_locally(BuildRun& run, const Lattice& before,
                    const std::vector<std::uint32_t>& changed);

}  // namespace lamella
