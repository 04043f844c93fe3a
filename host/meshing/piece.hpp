// The finished surface of a film, a flat end or a tile.
#pragma once

#include "fused/tile_mesh.hpp"
#include "junction/film.hpp"
#include "meshing/face_bounds.hpp"
#include "meshing/film_key.hpp"
#include "plan/plan.hpp"

namespace lamella {

using kernels::Limits;

// Of a refined mesh: a face, and half a vertex with its normal.
inline constexpr std::int64_t kBytesPerTriangle = 24;

// What a tile has beside its mesh.
struct TileFacts {
  TileTopology topology;
  // The vertices that other tiles have too, with the control vertices first; and the edges between
  // them, as places in that list.
  std::vector<std::uint32_t> seam;
  std::vector<std::array<std::uint32_t, 2>> seam_edges;
  FaceBounds bounds;
  std::vector<std::int32_t> doubtful;       // The faces that need the exact test.
  std::shared_ptr<const TileMesh> control;  // Before any mending. Only in a Model.
};

// A piece in its own coordinates. Equal pieces share one.
struct LocalPiece {
  kernels::RefinedMesh mesh;  // It starts with its circles' vertices.
  int level = 0;
  std::optional<TileFacts> tile;

  // Of a film alone.
  FilmKey key;
  int least_level = 0;  // What the options ask for. A tight crease may need more.
  int variant = 0;      // Which spacing gave a valid film.
  // The film whose control faces it has, if a fresh build would give it others.
  std::shared_ptr<const FilmKey> forebear;
  // Of its control faces. With a uniform level, in a Model, it stands for its triangles.
  std::uint64_t faces_hash = 0;

  std::uint32_t vertex_count() const {
    return mesh.resident.owner ? mesh.resident.vertex_count : mesh.positions.size();
  }
  std::uint32_t triangle_count() const {
    return mesh.resident.owner ? mesh.resident.triangle_count : mesh.triangles.size();
  }
};

// Piece n belongs to node n, and the tiles follow.
struct PlacedPiece {
  kernels::Placement placement{};
  std::vector<std::uint32_t> circles;  // In the order of the mesh's vertices.
  // Null for a node without a junction of its own, a tile without faces, and an unfit piece.
  std::shared_ptr<LocalPiece> local;
  std::uint32_t number = 0;
  PartKind kind = PartKind::film;
  std::uint32_t owner = 0;  // As in Part.
  bool is_unfit = false;    // It has failed its proof.
};

inline PartKind part_kind(JunctionKind kind) {
  if (kind == JunctionKind::fused) return PartKind::fused;
  return kind == JunctionKind::flat_end ? PartKind::flat_end : PartKind::film;
}

// The circles of a surface that has moved since it was made. Their vertices and levels are no
// longer those that the plan and the options would give.
struct MovedCircles {
  struct Circle {
    std::int32_t first_vertex, level;
  };

  std::vector<Vec3f> positions, normals;  // In the world.
  std::vector<Circle> circles;
};

// The same in all tiles of a junction that have the vertex.
inline std::uint64_t seam_key(const PlacedPiece& tile, std::size_t vertex) {
  const Vec3d p = tile.placement.shift + cast<double>(tile.local->mesh.positions[vertex]);
  return hash_points(tile.owner, p) >> 1;
}

inline std::vector<std::uint64_t> seam_keys(const PlacedPiece& tile) {
  std::vector<std::uint64_t> keys;
  keys.reserve(tile.local->tile->seam.size());
  for (const std::uint32_t v : tile.local->tile->seam) keys.push_back(seam_key(tile, v));
  return keys;
}

// Over all tiles these add up to zero, if each edge of a seam is in two tiles with the same bits.
inline std::uint64_t seam_checksum(const TileFacts& tile, const std::vector<std::uint64_t>& keys) {
  std::uint64_t sum = 0;
  for (const auto& [a, b] : tile.seam_edges)
    sum += mix_hash(keys[a], 3 * keys[b]) - mix_hash(keys[b], 3 * keys[a]);
  return sum;
}

inline void require_closed_seams(std::uint64_t checksums) {
  if (checksums != 0) throw BrokenInvariant("two tiles differ on their seam");
}

}  // namespace lamella
