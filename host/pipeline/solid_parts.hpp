// The parts that follow all junctions: what the cut has made, and solids that are bodies of their
// own.
#pragma once

#include "boolean/carried.hpp"
#include "pipeline/held_parts.hpp"

namespace lamella {

// With `is_object` the part is a closed solid that shares nothing with any other.
using PartTaker = std::function<void(const Part& part, bool is_object)>;

// `next_id` is that of the first new vertex, and is counted on.
void pass_solid(const Solid& solid, std::uint32_t index, std::uint64_t& next_id,
                const PartTaker& take);

class UnitedParts {
 public:
  // Without `has_others` this is all of the mesh.
  UnitedParts(const HeldZone& held, const CarriedSolids& solids, const Joined& united,
              bool has_others);

  // How many solids touch the lattice or each other, or lie inside either.
  std::size_t united_count() const { return united_count_; }

  // First the rest of each held part, then what is left of each united solid, and then the others.
  void pass(std::uint64_t& next_id, const PartTaker& take) const;

 private:
  std::vector<Vec3f> lattice_normals(const Selection& part, std::uint32_t first_triangle) const;

  const HeldZone& held_;
  const CarriedSolids& solids_;
  const Joined& united_;
  std::vector<std::vector<std::uint32_t>> of_solid_;  // The union's triangles.
  std::vector<bool> is_object_;                       // By solid.
  std::size_t united_count_ = 0;
};

}  // namespace lamella
