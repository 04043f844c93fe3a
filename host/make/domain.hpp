// A domain as a closed surface, and the graph that fills it.
#pragma once

#include "geometry/solid.hpp"
#include "lamella/make.hpp"

namespace lamella {

// Throws InputError if the domain has no volume. A cylinder has 256 sides.
Solid surface_of(const Domain& domain);

Solid revolve(const CylinderDomain& cylinder, int sides);

// What a wall leaves of a box or a cylinder. It may be empty.
Solid exact_hollow(const Domain& domain, double wall);

// Without radii, and with every node inside the domain or on it. If it `goes_on`, the same cells
// reach at least one beyond the domain instead, but for tets. `bodies` are those of its surface.
Lattice fill(const Domain& domain, const std::vector<Solid>& bodies, bool goes_on,
             const MakeOptions& options, const BuildOptions& build);

}  // namespace lamella
