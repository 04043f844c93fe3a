// Keeps a film out of the union of its struts, and measures it against that union.
//
// Beside a fillet, subdivision swings into the strut before it rises. So under `blend`, the
// vertices of the first level that have sunk are lifted, and the later levels smooth the result.
#pragma once

#include "rules/tables.hpp"

namespace lamella::kernels {

inline constexpr int kLiftedLevel = 1;
// A vertex rises by this many times its depth, since the later levels take it part of the way back.
inline constexpr float kLiftGain = 3.0F;

// With no level to lift, the control mesh is measured in its place.
LAMELLA_RULE int lifted_level(int last_level) {
  return last_level < kLiftedLevel ? last_level : kLiftedLevel;
}

LAMELLA_RULE bool hugs_union(const Piece& piece) {
  return piece.is_film && piece.energy == Energy::blend;
}

template <class T>
struct Lifted {
  Vec3<T> position;
  T height;  // Over the union before the move, in local radii.
};

template <class T>
LAMELLA_RULE Lifted<T> lift(const PieceView& piece, int level, const Vec3<T>& p) {
  const float gain = level == kLiftedLevel ? kLiftGain : 0;
  Vec3<T> out = p;  // From the nearest axis, or from the node.
  T least2 = norm2(p);
  for (int c = 0; c < piece.circles(); ++c) {
    const Cone& cone = piece.cone[c];
    const Vec3<T> axis = cast<T>(cone.axis);
    const T x = dot(p, axis), radius = max(T(cone.radius) + T(cone.slope) * x, T(0));
    const Vec3<T> radial = p - axis * max(x, T(0));
    const T ratio2 = norm2(radial) / (radius * radius + T(kTiny));
    const auto is_nearer = (ratio2 < least2) & (x > T(0));
    out = choose(is_nearer, radial, out);
    least2 = select(is_nearer, ratio2, least2);
  }
  const T ratio = sqrt(least2 + T(kTiny));
  return {p + out * (T(gain) * max(T(1) / ratio - T(1), T(0))), ratio - T(1)};
}

}  // namespace lamella::kernels
