// The finished surface of a junction, which is one piece or several.
#pragma once

#include "backend.hpp"
#include "fused/junction.hpp"
#include "junction/film.hpp"
#include "meshing/film_key.hpp"

namespace lamella {

using kernels::Limits;

// Of a refined mesh: a face, and half a vertex with its normal.
inline constexpr std::int64_t kBytesPerTriangle = 24;

// A piece in its junction's own coordinates. Equal films share one.
struct LocalPiece {
  kernels::RefinedMesh mesh;  // It starts with its circles' vertices.
  int level = 0;
  std::vector<std::uint32_t> seam;  // Vertices that other pieces of the junction have too.

  // Of a film alone.
  FilmKey key;
  int least_level = 0;     // What the options ask for. A tight crease may need more.
  int variant = 0;         // Which spacing gave a valid film.
  Recipe recipe;           // Only in a Model.
  bool inherited = false;  // It has an earlier film's connectivity, so a fresh build would differ.

  std::uint32_t vertex_count() const {
    return mesh.resident.owner ? mesh.resident.vertex_count : mesh.positions.size();
  }
  std::uint32_t triangle_count() const {
    return mesh.resident.owner ? mesh.resident.triangle_count : mesh.triangles.size();
  }
};

// A piece with its place in the world, and the circles on which it ends.
struct PlacedPiece {
  kernels::Placement placement{};
  std::vector<std::uint32_t> circles;  // In the order of the mesh's vertices.
  std::shared_ptr<LocalPiece> local;
};

// Hashes of all that a fused junction's mesh depends on.
struct FusedKey {
  std::uint64_t capsules = 0;  // These alone decide the control mesh.
  std::uint64_t fineness = 0;

  bool operator==(const FusedKey& b) const {
    return capsules == b.capsules && fineness == b.fineness;
  }
};

struct JunctionMesh {
  std::uint32_t junction = 0;
  PartKind kind = PartKind::film;
  std::uint32_t owner = 0;  // As in Part.
  // None for a node without a junction of its own. An unfit film has one without a mesh, and so
  // have all of a fused junction that was too large to hold.
  std::vector<PlacedPiece> pieces;
  bool has_more = false;  // These are only some of its pieces, and not the last.

  // Of a fused junction alone.
  std::vector<Shell> shells;
  FusedKey key;
  std::shared_ptr<const FusedJunction>
      control;  // Only if it is kept, or its pieces' meshes are not.
  int level = 0;

  bool is_unfit() const { return kind == PartKind::film && !pieces.empty() && !pieces[0].local; }
};

}  // namespace lamella
