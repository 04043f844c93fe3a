// What the fused junctions of a plan have in common with those of the plan before an edit.
#pragma once

#include "plan/plan.hpp"

namespace lamella {

struct Kin {
  std::uint32_t forebear = kNone;  // An earlier junction that has some of the same capsules.
  // By the forebear's capsule: its place now, or kNone if it or one of its circles has changed.
  std::vector<std::uint32_t> places;
  bool is_same = false;  // No capsule has gone or come.
};

// By fused junction. The lattices of the plans differ only in the `changed` struts.
std::vector<Kin> find_kin(const Lattice& lattice, const Plan& earlier, const Plan& now,
                          const std::vector<std::uint32_t>& changed);

}  // namespace lamella
