// All that a film depends on, rounded, so that equal nodes get the same film.
#pragma once

#include "junction/star.hpp"

namespace lamella {

struct FilmKey {
  // In parts of kQuanta, but for the circle's level.
  struct End {
    std::int32_t x, y, z, radius, slope, cut, level;
  };
  std::vector<End> ends;
  std::int32_t tolerance = 0, edge_length = 0;  // Where those are lengths: eighths of an octave.

  // Never 0.
  std::uint64_t hash() const {
    return mix_hash(hash_words(tolerance, ends.data(), ends.size()), edge_length) | 1;
  }
  bool operator==(const FilmKey& b) const {
    return tolerance == b.tolerance && edge_length == b.edge_length && same_bits(ends, b.ends);
  }
};

// Without its clearances.
inline Star star_of(const FilmKey& key) {
  Star star;
  star.ends.reserve(key.ends.size());
  for (const FilmKey::End& a : key.ends) {
    star.ends.push_back({Frame(unit(Vec3d{double(a.x), double(a.y), double(a.z)}), is_steep(a.z)),
                         a.radius / kQuanta, a.slope / kQuanta, 0, a.cut / kQuanta});
  }
  return star;
}

}  // namespace lamella
