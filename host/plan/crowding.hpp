// Finds the intervals of struts that no film can serve.
//
// They start where cuts do not fit or struts touch, and grow until every end of one is clear of all
// other struts. Only then can a fused junction end there on a plain circle.
#pragma once

#include "plan/capsule_index.hpp"
#include "plan/cuts.hpp"

namespace lamella {

struct Crowd {
  struct Entry {
    std::uint32_t capsule;
    std::vector<Interval> intervals;       // In order, with room for a span between.
    std::vector<std::uint32_t> junctions;  // Of each interval, counted from 0.
  };
  struct Ball {
    Capsule capsule;
    std::uint32_t node, junction;
  };
  std::vector<Entry> entries;  // Of struts, in order.
  std::vector<Ball> balls;
  std::uint32_t junction_count = 0;
};

Crowd find_crowd(const Lattice& lattice, const BuildOptions& options, const Cuts& cuts,
                 const Groups& ends, const std::vector<std::uint32_t>& unfit);

// In radii: how near to a film another strut may come.
double film_reach(const BuildOptions& options);

}  // namespace lamella
