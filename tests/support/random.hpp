// Seeded numbers and points.
#pragma once

#include "geometry/basics.hpp"
#include "support/graphs.hpp"

namespace lamella::test {

// The standard's distributions differ between libraries, and a seed must name one graph.
inline double uniform(Random& random, double low = 0, double high = 1) {
  return low + (high - low) * double(random() >> 11) * 0x1p-53;
}
inline double logarithmic(Random& random, double low, double high) {
  return low * std::pow(high / low, uniform(random));
}
inline Vec3d in_cube(Random& random) {
  return {uniform(random, -1, 1), uniform(random, -1, 1), uniform(random, -1, 1)};
}
inline Vec3d on_sphere(Random& random) {
  const double z = uniform(random, -1, 1), turn = uniform(random, 0, 2 * kPi);
  return {std::sqrt(1 - z * z) * std::cos(turn), std::sqrt(1 - z * z) * std::sin(turn), z};
}

}  // namespace lamella::test
