// Point-normal Loop subdivision (Yang 2023), and the arc rule of borders.
#pragma once

#include "rules/seam.hpp"

namespace lamella::kernels {

template <class T>
struct PointNormal {
  Vec3<T> p, n;
};

// The correction divides by 1 + n_j.n and by the length of the summed normal. Below these values
// (normals over 130 degrees apart, or cancelling to a fifth) it fades to linear Loop. A fade, not
// a switch, so that float and double agree.
inline constexpr float kLeastAgreement = 0.35F;
inline constexpr float kLeastNormalSquared = 0.04F;

// How much of PN-Loop's move along the normal is made.
template <class T>
struct Correction {
  T share;       // 1 for PN-Loop and 0 for plain Loop.
  T least_term;  // Of one neighbour.

  // In a control mesh, a neighbour across a crease is no point of a smooth arc, and its term would
  // dent the strut beside the crease. So the first level drops the terms that point into the metal.
  // Cylinders and balls have none. Later levels keep them, or each would add ripples of its own.
  static LAMELLA_RULE Correction from_level(int level, float share) {
    return {T(share), T(level == 0 ? 0 : -kUnbounded)};
  }
};

// Loop's weight of each neighbour of a vertex.
template <class T>
LAMELLA_RULE T loop_weight(int valence) {
  const T c = T(0.375) + T(0.25) * T(::cos(2 * kPi / valence));
  return (T(0.625) - c * c) / T(valence);
}

// One new vertex, in two sweeps over its stencil: `begin` with the weighted sums, then `add` with
// each point and its weight.
template <class T>
class PnStencil {
 public:
  LAMELLA_RULE PnStencil(const Vec3<T>& mean_point, const Vec3<T>& mean_normal,
                         const Correction<T>& correction)
      : correction_(correction),
        t_(mean_point),
        n_(unit(mean_normal)),
        height_(0.0F),
        trust_(norm2(mean_normal) * T(kLeastAgreement / kLeastNormalSquared)) {}

  LAMELLA_RULE void add(const PointNormal<T>& v, const T& weight) {
    const T agreement = T(1) + dot(v.n, n_);
    const T height = dot(v.n + n_, v.p - t_) / max(agreement, T(kTiny));
    height_ = height_ + weight * max(height, correction_.least_term);
    trust_ = min(trust_, agreement);
  }

  // Adds 1 to `fallbacks` if the guard acted.
  LAMELLA_RULE PointNormal<T> finish(T& fallbacks) const {
    const T share = min(T(1), trust_ * T(2 / kLeastAgreement) - T(1));
    fallbacks = fallbacks + select(share < T(1), T(1), T(0));
    return {t_ + n_ * select(share > T(0), height_ * share * correction_.share, T(0)), n_};
  }

 private:
  Correction<T> correction_;
  Vec3<T> t_, n_;
  T height_, trust_;
};

// The new vertex on edge ab, whose faces have the far corners c and d.
template <class T>
LAMELLA_RULE PointNormal<T> edge_rule(const PointNormal<T>& a, const PointNormal<T>& b,
                                      const PointNormal<T>& c, const PointNormal<T>& d,
                                      const Correction<T>& correction, T& fallbacks) {
  const T near(0.375F), far(0.125F);
  PnStencil<T> stencil((a.p + b.p) * near + (c.p + d.p) * far,
                       (a.n + b.n) * near + (c.n + d.n) * far, correction);
  stencil.add(a, near);
  stencil.add(b, near);
  stencil.add(c, far);
  stencil.add(d, far);
  return stencil.finish(fallbacks);
}

// The new place of a vertex whose k-th neighbour is `neighbour(k)`.
template <class T, class Neighbour>
LAMELLA_RULE PointNormal<T> vertex_rule(const PointNormal<T>& centre, int valence, const T& weight,
                                        const Neighbour& neighbour, const Correction<T>& correction,
                                        T& fallbacks) {
  PointNormal<T> sum = neighbour(0);
  for (int k = 1; k < valence; ++k) {
    sum.p += neighbour(k).p;
    sum.n += neighbour(k).n;
  }
  const T own = T(1) - weight * T(float(valence));
  PnStencil<T> stencil(centre.p * own + sum.p * weight, centre.n * own + sum.n * weight,
                       correction);
  stencil.add(centre, own);
  for (int k = 0; k < valence; ++k) stencil.add(neighbour(k), weight);
  return stencil.finish(fallbacks);
}

inline constexpr float kRegularWeight = 1.0F / 16;

// An order of points that does not depend on their numbers.
template <class T>
LAMELLA_RULE auto is_ordered(const Vec3<T>& a, const Vec3<T>& b) {
  return (a.x < b.x) | ((a.x == b.x) & ((a.y < b.y) | ((a.y == b.y) & (a.z < b.z))));
}

// The middle of the arc through a and b that their normals imply. With a circle's axis it is that
// circle's point at the mean parameter, on a cone too. A seam passes a zero axis, and its quantum.
// The ends are put in order first, so that the two pieces on a seam agree to the bit however the
// compiler fuses.
template <class T>
LAMELLA_RULE PointNormal<T> arc_rule(const PointNormal<T>& one, const PointNormal<T>& other,
                                     const Vec3<T>& axis, const T& quantum) {
  const auto ordered = is_ordered(one.p, other.p);
  const PointNormal<T> a{choose(ordered, one.p, other.p), choose(ordered, one.n, other.n)},
      b{choose(ordered, other.p, one.p), choose(ordered, other.n, one.n)};
  const T tilt = dot(a.n + b.n, axis) * T(0.5);
  const Vec3<T> out_a = unit(a.n - axis * tilt), out_b = unit(b.n - axis * tilt);
  const Vec3<T> out = unit(out_a + out_b);
  const T height = dot(out_a - out_b, a.p - b.p) / (T(4) + T(2) * norm(out_a + out_b));
  return {a.p + round_step((b.p - a.p) * T(0.5) + out * height, quantum),
          out * sqrt(T(1) - tilt * tilt) + axis * tilt};
}

// The new vertex next to a control vertex of a seam, on an inner edge. That vertex stays where it
// is, and may be a reflex corner of its piece, which Loop's rule would fold over. With this rule
// the faces there keep their angles.
template <class T>
LAMELLA_RULE PointNormal<T> spoke_rule(const PointNormal<T>& a, const PointNormal<T>& b) {
  return arc_rule(a, b, {T(0), T(0), T(0)}, T(0));
}

}  // namespace lamella::kernels
