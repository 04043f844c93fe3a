// How true a mesh is to the tolerance that it was built with.
#pragma once

#include "lamella/model.hpp"

namespace lamella::test {

// In tolerances, from each vertex of a much finer mesh and from the centre of each own triangle.
struct Gaps {
  double nearly_all = 0;  // 99 % of them are no further.
  double largest = 0;
};

Gaps measure_gaps(const Mesh& mesh, const Mesh& fine, const Lattice& lattice,
                  const BuildOptions& options);

// The bound that `--help` and docs/method.md state.
inline constexpr double kNearlyAll = 1, kLargestGap = 1.5;

}  // namespace lamella::test
