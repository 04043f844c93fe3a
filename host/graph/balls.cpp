#include "graph/balls.hpp"

#include <fmt/core.h>

#include "geometry/basics.hpp"

namespace lamella {

std::vector<double> widest_at_nodes(const Lattice& lattice) {
  std::vector<double> widest(lattice.nodes.size());
  for (const Strut& s : lattice.struts) {
    widest[s.a] = std::max(widest[s.a], s.radius_a);
    widest[s.b] = std::max(widest[s.b], s.radius_b);
  }
  return widest;
}

void set_node_radius(Lattice& lattice, double radius, bool relative) {
  if (!(radius > 0 && radius < kInfinity))
    throw InputError(fmt::format("the node radius is {}; it must be positive", radius));
  const std::vector<double> widest = widest_at_nodes(lattice);
  lattice.balls.assign(lattice.nodes.size(), 0);
  lattice.balls_from.clear();
  bool any_shows = false;
  for (const Strut& s : lattice.struts) {
    for (const std::uint32_t n : {s.a, s.b}) {
      if (lattice.node_number(n) == kAddedNode) continue;
      lattice.balls[n] = relative ? radius * widest[n] : radius;
      any_shows |= lattice.balls[n] > widest[n];
    }
  }
  if (!any_shows)
    lattice.warnings.emplace_back("`node_radius` is no larger than the struts, so no ball shows");
}

}  // namespace lamella
