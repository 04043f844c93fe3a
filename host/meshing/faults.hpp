// The faults that no tile can mend by itself, and the finer cells that they get.
#pragma once

#include "meshing/context.hpp"

namespace lamella {

// Where a junction's surface is not valid.
struct Fault {
  std::uint64_t junction;  // Its place among the fused ones.
  Vec3d place;             // In its grid.
};

// What a junction needs so that it may be valid at its faults. Throws GeometryError if it has had
// all that it can. `more` is as in Window::open.
std::vector<Refinement> refinements_for(const BuildContext& context, std::uint32_t junction,
                                        std::vector<Vec3d> places,
                                        const std::vector<Refinement>& more = {});

}  // namespace lamella
