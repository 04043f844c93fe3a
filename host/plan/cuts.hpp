// How far each strut is cut back for the films at its nodes.
#pragma once

#include "geometry/capsule.hpp"
#include "geometry/groups.hpp"
#include "lamella/build.hpp"

namespace lamella {

// A strut whose radius grows faster than this is no cone with a film on it, but part of a blob.
inline constexpr double kSteepestTaper = 0.35;

// With the margins that the options ask for.
double wanted_cut(const BuildOptions& options, double clearance, double radius,
                  bool is_free_end = false, double slope = 0);

// Of a node with so many struts.
bool is_flat_end(const Lattice& lattice, std::uint32_t node, std::size_t struts);

class Cuts {
 public:
  Cuts(const Lattice& lattice, const BuildOptions& options, const Groups& ends);
  // Those of some struts, which are all that `part` has. It has the same nodes.
  Cuts(const Cuts& all, const Lattice& part, const std::vector<std::uint32_t>& struts);

  // Whether the node's struts part soon enough for a film.
  bool has_star(std::uint32_t end) const { return clearance_[end] < kInfinity; }
  bool is_flat(std::uint32_t node) const { return is_flat_end(lattice_, node, ends_[node].size()); }
  double wanted(std::uint32_t end) const { return wanted_[end]; }
  double least(std::uint32_t end) const;
  double least_span(const Capsule& capsule) const;

  // The cuts at both ends, with the margins shrunk as needed. False if even that leaves no strut.
  bool fit(std::uint32_t strut, const Capsule& capsule, double (&cut)[2]) const;

 private:
  const Lattice& lattice_;
  const BuildOptions& options_;
  const Groups& ends_;
  std::vector<double> clearance_, wanted_;  // By end.
};

}  // namespace lamella
