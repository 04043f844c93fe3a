// Where the vertices of a level would end after all further levels, and the surface's normals
// there.
//
// PN-Loop's move along the normal shrinks to a quarter with each level. So the last level makes the
// moves of all later ones with its own, and what remains is plain Loop, whose limit is a stencil.
#pragma once

#include "rules/pn_loop.hpp"

namespace lamella::kernels {

// The share of its own move that a level makes. The last makes 1 + 1/4 + 1/16 + ...
LAMELLA_RULE float correction_of(float share, bool is_last) {
  return is_last ? share * (4.0F / 3) : share;
}

// Of each neighbour.
template <class T>
LAMELLA_RULE T limit_weight(int valence) {
  return 1 / (T(valence) + T(0.375) / loop_weight<T>(valence));
}

// `following(k)` is the neighbour that comes after `neighbour(k)`, anticlockwise. In a fillet this
// normal is not the one that subdivision carries along.
template <class T, class Neighbour, class Following>
LAMELLA_RULE PointNormal<T> limit_rule(const Vec3<T>& centre, int valence, const T& weight,
                                       const Neighbour& neighbour, const Following& following) {
  Vec3<T> sum = neighbour(0) - centre, normal = cross(sum, following(0) - centre);
  for (int k = 1; k < valence; ++k) {
    const Vec3<T> way = neighbour(k) - centre;
    sum += way;
    normal += cross(way, following(k) - centre);
  }
  return {centre + sum * weight, unit(normal)};
}

// With six neighbours, in order, the two tangents take less work than the faces.
template <class T>
LAMELLA_RULE PointNormal<T> regular_limit_rule(const Vec3<T>& centre, const Vec3<T>* const* ring) {
  const Vec3<T> a = *ring[0] - *ring[3], b = *ring[1] - *ring[4], c = *ring[2] - *ring[5];
  const Vec3<T> sum = *ring[0] + *ring[1] + *ring[2] + *ring[3] + *ring[4] + *ring[5];
  return {centre * T(0.5F) + sum * T(1.0F / 12), unit(cross(a + b, b + c))};
}

}  // namespace lamella::kernels
