// The shape of a star of unit-radius struts near its centre, as cases/junction-limits.tsv limits
// it.
#pragma once

#include "lamella/model.hpp"

namespace lamella::test {

// Means are by area. Deviations are from the plain union, and a unit cylinder has a curvature of
// 0.5.
struct ZoneShape {
  double mean_deviation = 0, bulge = 0, thinning = 0, curvature_rms = 0;
};

// The centre is the origin. Along each strut the zone reaches 1.3 / sin(a / 2), where a is the
// angle to the nearest other one. So it does not depend on where the library cuts.
ZoneShape measure_zone(const Mesh& mesh, const Lattice& star);

}  // namespace lamella::test
