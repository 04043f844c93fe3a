// The parts that follow all junctions: what the cut has made, and solids that are bodies of their
// own.
#pragma once

#include "boolean/lattice_solids.hpp"
#include "geometry/flat_map.hpp"
#include "pipeline/held_parts.hpp"
#include "pipeline/parts.hpp"

namespace lamella {

// With `is_object` the part is a closed solid that shares nothing with any other.
using PartTaker = std::function<void(const Part& part, bool is_object)>;

// `next_id` is that of the first new vertex, and is counted on.
void pass_solid(const Solid& solid, std::uint32_t index, std::uint64_t& next_id,
                const PartTaker& take);

class CutParts {
 public:
  // Volumes count from `apex`.
  CutParts(const HeldZone& held, const LatticeSolids& solids, Combined cut, const Vec3d& apex);

  const TriangleMesh& mesh() const { return mesh_; }
  const MeshShells& shells() const { return shells_; }
  std::uint32_t shell_of(std::size_t triangle) const {
    return shells_.of_point[mesh_.triangles[triangle][0]];
  }
  // The triangles before this one are the lattice's. The others have an origin.
  std::size_t first_of_solids() const { return first_of_solids_; }
  LatticeSolids::Origin origin_of(std::size_t triangle) const {
    return solids_.origin_of(sources_[triangle] - held_count_);
  }

  // With their marks.
  KeptShells kept_shells() const;
  // By shell.
  void drop(const std::vector<bool>& is_dropped);

  // First the rest of each held part, then what is left of each solid, and then the lattice's
  // solids that touch nothing. `ids` has those of the vertices that earlier parts have brought, by
  // joint_key. Without `has_others` this is all of the mesh. Returns how many of the lattice's
  // solids touch the lattice or each other, or lie inside either.
  std::size_t pass(const FlatMap<std::uint64_t>& ids, bool has_others, std::uint64_t& next_id,
                   const PartTaker& take) const;

 private:
  void compact();
  std::vector<std::vector<std::uint32_t>> triangles_by_owner() const;

  const LatticeSolids& solids_;
  Vec3d apex_;
  std::vector<HeldParts::Entry> entries_;
  std::uint32_t held_count_;  // The sources of the solids' triangles count on from it.
  TriangleMesh mesh_;
  std::vector<std::uint32_t> sources_;
  std::size_t first_of_solids_ = 0;
  std::vector<Vec3f> normals_;  // By point of the lattice's triangles.
  std::vector<bool> is_kept_;   // By point.
  MeshShells shells_;
};

}  // namespace lamella
