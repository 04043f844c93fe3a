// Solids for lattices to carry: by rule, and at random.
#pragma once

#include "lamella/model.hpp"
#include "support/graphs.hpp"

namespace lamella::test {

Solid box_solid(const Point& lower, const Point& upper);
// The second's triangles after the first's. With `is_void` they face inwards.
Solid together(Solid first, const Solid& second, bool is_void = false);

Solid solid_of(const Mesh& mesh);
// How many of a closed mesh's bodies the point is in, by the solid angles of its triangles.
long winding_number(const Solid& solid, const Point& p);

// A lattice with solids of one of kSolidKinds kinds, by the seed. Most are placed to be degenerate:
// through nodes, along axes, tangent to struts, or on the vertices of the lattice's own mesh.
inline constexpr int kSolidKinds = 11;
Lattice random_with_solids(std::uint64_t seed);
// Likewise, but with one to three operations in place of them. Unless it `may_turn`, none is
// `subtract_from`, for which the command has no flag.
Lattice random_with_operations(std::uint64_t seed, bool may_turn = true);
// Whether the lattice's operations leave a point in the part, by their solids' winding numbers.
bool finished_holds(const Lattice& lattice, const Point& p, bool is_in_lattice);

}  // namespace lamella::test
