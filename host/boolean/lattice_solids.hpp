// All the solids of a lattice, as the steps that give its finished part.
#pragma once

#include <deque>

#include "boolean/carried.hpp"

namespace lamella {

class LatticeSolids {
 public:
  // Without `unites`, the lattice's `solids` have no step. Throws as CarriedSolids does.
  LatticeSolids(const Lattice& lattice, bool unites, bool in_float32, double depth,
                const std::function<void()>& poll);

  const BooleanSteps& steps() const { return steps_; }
  // The lattice's `solids`, unless they have no step.
  const CarriedSolids* carried() const { return carried_; }
  std::size_t mended_count() const;

  struct Origin {
    std::uint32_t step, triangle;
    std::uint32_t owner;  // As in Part.
  };
  // Of a triangle, counted through the solids of all steps.
  Origin origin_of(std::uint32_t triangle) const;

 private:
  std::deque<CarriedSolids> solids_;  // By step, like the next three.
  BooleanSteps steps_;
  std::vector<std::uint32_t> first_owners_, first_triangles_;
  const CarriedSolids* carried_ = nullptr;
};

}  // namespace lamella
