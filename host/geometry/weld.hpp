#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// For each point, the earliest kept point within `tolerance`, or else itself. No point moves
// further than that, however the points chain.
std::vector<std::uint32_t> weld_points(const std::vector<Point>& points, double tolerance);

}  // namespace lamella
