// The tolerance at each control vertex.
//
// At a vertex of many faces, Loop's surface bends more sharply than any level shows. The
// cubics between the level's vertices miss that, so the triangles there get a smaller tolerance.
#pragma once

#include "rules/sites.hpp"

namespace lamella::kernels {

// Of the height of the level's next vertices over the tangent plane, the cubics miss this share for
// each face beyond six.
inline constexpr float kMissPerFace = 0.015F;
// In tolerances: what such a miss and a chord's gap may add up to, and the least that is left for
// the gap.
inline constexpr float kMostTogether = 1.1F, kLeastLeft = 0.4F;

struct LocalTolerance {
  float length;
  float miss;  // In the piece's tolerances there.
};

// It reads no `tolerances`. On a seam it is the same in both pieces.
LAMELLA_RULE LocalTolerance tolerance_at(const LimitLevel& level, int v) {
  const PieceView& piece = level.piece;
  const float asked = piece.limits.tolerance * (piece.limits.relative ? piece.radius[v] : 1);
  const int first = piece.ring_begin(v), valence = piece.ring_end[v] - first;
  if (v < piece.border_vertices || valence <= 6) return {asked, 0};
  const LimitPoint centre = level[level.layout.control(v)];
  float highest = 0;
  for (int k = 0; k < valence; ++k) {
    const Run run = level.layout.run(piece, piece.ring[first + k]);
    highest = max(highest, fabs(dot(level.positions[run.start + run.stride] - centre.p, centre.n)));
  }
  const float miss = kMissPerFace * float(valence - 6) * highest / asked;
  return {asked * min(max(kMostTogether - miss, kLeastLeft), 1.0F), miss};
}

}  // namespace lamella::kernels
