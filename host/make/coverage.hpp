// How much of a domain a lattice fills, and which of its components are worth keeping.
#pragma once

#include "geometry/solid.hpp"

namespace lamella {

// A domain's bodies, and the cell's size, by which near and far are measured.
class Coverage {
 public:
  Coverage(const std::vector<Solid>& bodies, const Point& cell);

  // Keeps the largest component of each body, and all others that are lattices in their own right.
  // Returns whether it dropped any; then there is a warning. The lattice is clean.
  bool drop_scraps(Lattice& lattice) const;

  struct Gaps {
    double share = 0;    // Of the domain's volume.
    std::string places;  // The largest, in words.
  };

  // The bodies without a strut, and the regions that are further from one than any point of a
  // whole cell can be.
  Gaps find_gaps(const Lattice& lattice) const;

  bool bodies_overlap() const;

 private:
  struct Body {
    TriangleTree tree;
    double volume;
  };

  std::vector<Body> bodies_;
  Vec3d cell_;
};

}  // namespace lamella
