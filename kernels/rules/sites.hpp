// Points of a piece's surface, between those of a refined level.
#pragma once

#include "rules/grid.hpp"
#include "rules/pn_loop.hpp"

namespace lamella::kernels {

using LimitPoint = PointNormal<float>;

LAMELLA_RULE Site site_of_vertex(int v) { return {v, v, Site::kOnEdge, 0, 0}; }

// In a control face: u of the way from its corner 0 towards corner 1, and v towards corner 2.
template <class T>
struct Place {
  T u, v;

  LAMELLA_RULE Place towards(const Place& b, const T& share) const {
    return {u + (b.u - u) * share, v + (b.v - v) * share};
  }
  // In squared edges of the face, taken as equilateral.
  LAMELLA_RULE T distance2(const Place& b) const {
    const T x = b.u - u, y = b.v - v;
    return x * (x + y) + y * y;
  }
};

// A place as the triangle of a face's grid that it is in, and the place in that.
template <class T>
struct GridPlace {
  T row, index;  // Whole numbers, as row_triangle takes them.
  Place<T> place;

  LAMELLA_RULE GridPlace(int n, const Place<T>& in_face) {
    const T x = max(in_face.u, T(0)) * T(float(n)), y = max(in_face.v, T(0)) * T(float(n));
    const T i = trunc(min(x, T(float(n - 1)))), room = T(float(n - 1)) - i;
    row = trunc(min(y, room));
    const T u = x - i, v = y - row;
    const auto upper = (u + v > T(1)) & (row < room);
    index = i + i + select(upper, T(1), T(0));
    place = {select(upper, T(1) - u, u), select(upper, T(1) - v, v)};
  }
};

// The cubic from a to b that is square to their normals.
template <class T>
LAMELLA_RULE PointNormal<T> between(const PointNormal<T>& a, const PointNormal<T>& b, const T& t) {
  const Vec3<T> d = b.p - a.p;
  const T s = T(1) - t;
  return {a.p + d * t - a.n * (s * s * t * dot(a.n, d)) + b.n * (s * t * t * dot(b.n, d)),
          unit(a.n * s + b.n * t)};
}

// The cubic triangle that has those curves as its sides, and is exact on a paraboloid.
template <class T>
LAMELLA_RULE PointNormal<T> between(const PointNormal<T>& a, const PointNormal<T>& b,
                                    const PointNormal<T>& c, const T& u, const T& v) {
  const T w = T(1) - u - v;
  const Vec3<T> ab = b.p - a.p, bc = c.p - b.p, ca = a.p - c.p;
  const T at_a = w * (dot(a.n, ca) * v * (T(1) + w - v) - dot(a.n, ab) * u * (T(1) + w - u));
  const T at_b = u * (dot(b.n, ab) * w * (T(1) + u - w) - dot(b.n, bc) * v * (T(1) + u - v));
  const T at_c = v * (dot(c.n, bc) * u * (T(1) + v - u) - dot(c.n, ca) * w * (T(1) + v - w));
  return {a.p + ab * u - ca * v + (a.n * at_a + b.n * at_b + c.n * at_c) * T(0.5F),
          unit(a.n * w + b.n * u + c.n * v)};
}

// A refined level whose vertices have been moved to the limit surface, and have its normals.
struct LimitLevel {
  PieceView piece;
  Layout layout;
  const Vec3f *positions, *normals;
  const float* tolerances;  // By control vertex; see rules/tolerance.hpp.

  LAMELLA_RULE LimitPoint operator[](int v) const { return {positions[v], normals[v]}; }

  LAMELLA_RULE LimitPoint inside(const Site& site) const {
    return between((*this)[site.a], (*this)[site.b], (*this)[site.c], site.u, site.v);
  }
  LAMELLA_RULE LimitPoint on_edge(const Site& site) const {
    const LimitPoint a = (*this)[site.a], b = (*this)[site.b];
    const LimitPoint step = between<float>({{0, 0, 0}, a.n}, {b.p - a.p, b.n}, site.u);
    return {a.p + (site.v > 0 ? round_step(step.p, site.v) : step.p), step.n};
  }
  LAMELLA_RULE LimitPoint at(const Site& site) const {
    return site.c == Site::kOnEdge ? on_edge(site) : inside(site);
  }

  LAMELLA_RULE Site site_in(int f, const Place<float>& place) const {
    const GridPlace<float> at(layout.n, place);
    const GridTriangle g = row_triangle(int(at.row), int(at.index));
    return {layout.at(piece, f, g.a), layout.at(piece, f, g.b), layout.at(piece, f, g.c),
            at.place.u, at.place.v};
  }
};

}  // namespace lamella::kernels
