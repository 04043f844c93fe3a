// Lattices for tests and benchmarks: from the case files, by rule, and at random.
#pragma once

#include <random>

#include "lamella/lattice.hpp"

namespace lamella::test {

using Random = std::mt19937_64;

// As "group/name", in order.
std::vector<std::string> case_names(const std::vector<std::string>& groups);
Lattice load_case(const std::string& name);

// Unit-radius struts from the origin.
Lattice star(const std::vector<Point>& directions, double length = 12);
// Struts at least `least_degrees` apart, long enough for their cuts.
Lattice random_star(Random& random, int struts, double least_degrees);

// Shaken nodes on a body-centred grid of unit cells, each joined to its nearest neighbours, with
// exactly these counts if the struts are from 1 to 7 times the nodes. No two nodes are alike.
Lattice irregular_lattice(std::size_t nodes, std::size_t struts, double radius);

// A cage so tight that it closes around a void.
Lattice hollow_cube();

// Turned, scaled by `scale`, and with its struts shuffled and flipped.
Lattice posed(Lattice lattice, Random& random, double scale);

// Of one of kRandomKinds kinds, by the seed: from hair-thin to solid, at any scale and pose.
inline constexpr int kRandomKinds = 12;
Lattice random_graph(std::uint64_t seed);

}  // namespace lamella::test
