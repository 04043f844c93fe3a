// The finished surface of a junction.
#pragma once

#include "backend.hpp"
#include "junction/film.hpp"

namespace lamella {

// A film's struts, rounded. Equal keys give equal films.
struct FilmKey {
  struct StrutEnd {
    std::int32_t x, y, z, radius, slope, cut, level;
  };
  std::vector<StrutEnd> ends;
  std::int32_t tolerance = 0, edge_length = 0;  // Where those are lengths: eighths of an octave.

  std::uint64_t hash() const {
    return mix_hash(hash_words(tolerance, ends.data(), ends.size()), edge_length) | 1;
  }
  bool operator==(const FilmKey& b) const {
    return tolerance == b.tolerance && edge_length == b.edge_length &&
           ends.size() == b.ends.size() &&
           std::memcmp(ends.data(), b.ends.data(), ends.size() * sizeof(StrutEnd)) == 0;
  }
};

// In the junction's own coordinates. The mesh starts with its circles' vertices.
struct LocalPiece {
  kernels::RefinedMesh mesh;
  int level = 0;
  std::vector<std::uint32_t> seam;  // Vertices that other pieces of the junction have too.
  FilmKey key;
  int variant = 0;
  Recipe recipe;           // Only in a Model.
  bool inherited = false;  // It has an earlier film's connectivity, so a fresh build would differ.

  std::uint32_t vertex_count() const {
    return mesh.resident.owner ? mesh.resident.vertex_count : mesh.positions.size();
  }
  std::uint32_t triangle_count() const {
    return mesh.resident.owner ? mesh.resident.triangle_count : mesh.triangles.size();
  }
};

// A film, a flat end, or one piece of a fused junction.
struct PlacedPiece {
  std::uint32_t junction = 0;
  kernels::Placement placement{};
  std::vector<std::uint32_t> circles;  // In the order of the mesh's.
  std::shared_ptr<LocalPiece> local;   // Null if the film is unfit.
};

}  // namespace lamella
