// Trials of a GPU's kernels against the CPU's, on small lattices.
#pragma once

#include "lamella/model.hpp"

namespace lamella {

struct Trial {
  std::string name;
  // In radii: how far the results are apart, and how far they may be.
  double off = 0, limit = 0;
  std::string failure;  // If there is no result.

  bool holds() const { return failure.empty() && off <= limit; }
};

// In radii: how far the back ends may differ on the same triangles.
inline constexpr double kAgreement = 0.002;

// Unequal struts of about unit radius, which have films and fused junctions. One of those has
// several tiles, and so seams.
Lattice trial_lattice();

// In radii: of positions and normals. Infinite unless the triangles are the same.
double difference_by_vertex(const Mesh& a, const Mesh& b);

// `compare` gives how far the results are apart. An error that it throws becomes the failure.
Trial try_out(const std::string& name, double limit, const std::function<double()>& compare);

// Only with `all` do they include the solvers that a build has to ask for.
std::vector<Trial> try_builds(int gpu, bool all);

// Empty if all hold, and otherwise why the GPU must not be used.
std::string first_objection(const std::vector<Trial>& trials);

// A GpuCheck for builds.
std::string check_builds(int gpu);

}  // namespace lamella
