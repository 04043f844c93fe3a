// How far the surface is from straight lines and flat triangles between its points.
#pragma once

#include "rules/pn_loop.hpp"
#include "rules/tables.hpp"

namespace lamella::kernels {

// The greatest height of the S-shaped cubic t (1 - t) (1 - 2 t), halved.
inline constexpr float kSwing = 0.048F;
// Where that is highest, about this share of an arc's sag adds to it.
inline constexpr float kSagAtSwing = 0.75F;
// Where a measured sag is not what the normals say, the surface bends more than one point shows.
// This share of the difference is added.
inline constexpr float kDoubt = 0.25F;
// A measured point may lie beside the deepest one. So this share of what the normals say still
// holds.
inline constexpr float kTrust = 0.75F;
// On a paraboloid, a triangle's centre is this share of its three sags from the surface.
inline constexpr float kCentrePerSag = 4.0F / 9;
// On a ball all triangles are near their limit together, and over much of their area. So a convex
// triangle's gap counts this many times.
inline constexpr float kConvexWeight = 1.09F;
// Sides that swing hint at a bump between them, which counts as this share of their swings.
inline constexpr float kCentrePerSwing = 0.65F;
// Halves of an edge this much over the wanted length, squared, are as far under it.
inline constexpr float kLongestChord2 = 2;

// The normals at a chord's ends tell how the surface leaves it.
template <class T>
struct Chord {
  Vec3<T> way;
  T sag, swing;  // The sag is positive where the surface is convex.

  LAMELLA_RULE Chord(const PointNormal<T>& a, const PointNormal<T>& b) : way(b.p - a.p) {
    const T at_a = dot(a.n, way), at_b = dot(b.n, way);
    sag = (at_b - at_a) * T(0.125F);
    swing = fabs(at_a + at_b) * T(kSwing);
  }

  // The furthest that the surface is from it.
  LAMELLA_RULE T gap() const { return gap_with(fabs(sag)); }

  // A long chord may hide a bump from its ends. This also asks a point of the surface that is
  // `share` of the way along.
  LAMELLA_RULE T gap(const PointNormal<T>& a, const PointNormal<T>& over, const T& share) const {
    const T measured = dot(over.p - a.p - way * share, over.n) / (T(4) * share * (T(1) - share));
    return gap_with(max(fabs(measured) + T(kDoubt) * fabs(measured - sag), T(kTrust) * fabs(sag)));
  }

 private:
  LAMELLA_RULE T gap_with(const T& height) const {
    return max(height, swing + T(kSagAtSwing) * height);
  }
};

template <class T>
LAMELLA_RULE T centre_gap(const PointNormal<T>& a, const PointNormal<T>& b,
                          const PointNormal<T>& c) {
  const Chord<T> ab(a, b), bc(b, c), ca(c, a);
  const T sags = ab.sag + bc.sag + ca.sag;
  return max(sags * T(kConvexWeight), -sags) * T(kCentrePerSag) +
         (ab.swing + bc.swing + ca.swing) * T(kCentrePerSwing);
}

// Of a chord.
LAMELLA_RULE float longest2(const Limits& limits) {
  return kLongestChord2 * limits.edge_length * limits.edge_length;
}

}  // namespace lamella::kernels
