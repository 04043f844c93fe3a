// The half-edges at each edge of triangles that need not be a surface. Half-edge h starts at corner
// h % 3 of triangle h / 3.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// Each half-edge under its edge's key, sorted.
using EdgeUses = std::vector<std::pair<std::uint64_t, std::uint32_t>>;

inline EdgeUses edge_uses(const std::vector<Triangle>& triangles) {
  EdgeUses uses(3 * triangles.size());
  for (std::uint32_t h = 0; h < uses.size(); ++h)
    uses[h] = {pair_key(triangles[h / 3][h % 3], triangles[h / 3][(h + 1) % 3]), h};
  std::sort(uses.begin(), uses.end());
  return uses;
}

// Calls visit(first use, count) for each edge.
template <class Visit>
void for_each_edge(const EdgeUses& uses, const Visit& visit) {
  for (std::size_t first = 0, last = 0; first < uses.size(); first = last) {
    while (last < uses.size() && uses[last].first == uses[first].first) ++last;
    visit(&uses[first], last - first);
  }
}

}  // namespace lamella
