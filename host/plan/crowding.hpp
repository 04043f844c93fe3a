// Finds the stretches of struts that no film can serve.
//
// They start where cuts do not fit or struts touch, and grow until every end of one is clear of all
// other struts. Only then can a fused junction end there on a plain circle.
#pragma once

#include <map>

#include "plan/cuts.hpp"
#include "plan/rods.hpp"

namespace lamella {

struct Crowd {
  struct Entry {
    std::vector<Interval> intervals;       // In order, with room for a retained strut between.
    std::vector<std::uint32_t> junctions;  // Of each interval, counted from 0.
  };
  std::map<std::uint32_t, Entry> by_rod;
  std::uint32_t junction_count = 0;
};

Crowd find_crowd(const Lattice& lattice, const BuildOptions& options, const Cuts& cuts,
                 const Rods& rods, const Groups& ends, const std::vector<std::uint32_t>& unfit);

// In radii: how near to a film another strut may come.
double film_reach(const BuildOptions& options);

}  // namespace lamella
