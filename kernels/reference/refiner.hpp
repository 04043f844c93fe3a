#pragma once

#include <opensubdiv/far/topologyRefiner.h>

#include <memory>

#include "rules/tables.hpp"

namespace lamella::kernels {

// OpenSubdiv's uniform Loop refinement of a piece. With `full_topology` the last level has its
// edges too.
std::unique_ptr<OpenSubdiv::Far::TopologyRefiner> refine_topology(const PieceView& piece, int level,
                                                                  bool full_topology);

}  // namespace lamella::kernels
