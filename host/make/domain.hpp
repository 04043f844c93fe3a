// A domain as a closed surface, and the graph that fills it.
#pragma once

#include "geometry/solid.hpp"
#include "lamella/make.hpp"

namespace lamella {

// Throws InputError if the domain has no volume. A cylinder has 256 sides.
Solid surface_of(const Domain& domain);

// Without radii, and with every axis inside the domain.
Lattice fill(const Domain& domain, const Solid& surface, const TriangleTree& tree,
             const MakeOptions& options, const BuildOptions& build);

}  // namespace lamella
