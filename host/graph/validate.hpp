#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// Throws InputError unless indices, list sizes and numbers make sense. Radii may be missing.
void validate_graph(const Lattice& lattice);

// The part of that which says that the graph can be walked.
void validate_indices(const Lattice& lattice);

// Also wants a strut, every radius, and no strut without length.
void validate_buildable(const Lattice& lattice);

// Of the struts and balls.
Box solid_bounds(const Lattice& lattice);

// The sum over the struts, as cylinders of their middle radius that do not overlap.
double cylinders_volume(const Lattice& lattice);

std::string to_text(const Vec3d& p);

}  // namespace lamella
