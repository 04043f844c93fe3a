// Rules on finished triangles: their measure, their place in the world, and the struts between.
#pragma once

#include "rules/tables.hpp"

namespace lamella::kernels {

// Above every measure of a triangle.
inline constexpr float kUnbounded = 1e30F;
// A triangle's perimeter is at most this, twice the root of 2, times the root of two squared edges.
inline constexpr float kPerimeterBound = 2.83F;

// Sums and extremes over a set of triangles, in the junction's own coordinates.
template <class T>
struct Tally {
  T volume6 = T(0), area2 = T(0);
  T least_volume6 = T(kUnbounded), least_area2 = T(kUnbounded), most_edges2 = T(0);

  LAMELLA_RULE void add(const Vec3<T>& a, const Vec3<T>& b, const Vec3<T>& c) {
    const Vec3<T> u = b - a, v = c - a, normal = cross(u, v);
    const T volume = dot(a, normal), area = norm(normal);
    volume6 = volume6 + volume;
    area2 = area2 + area;
    least_volume6 = min(least_volume6, volume);
    least_area2 = min(least_area2, area);
    most_edges2 = max(most_edges2, norm2(u) + norm2(v));
  }

  // How far every vertex may move, and all triangles still face away from the origin. `reach` is
  // about the distance of the triangles from it. Negative if one does not face away now.
  LAMELLA_RULE T star_slack(const T& reach) const {
    const T perimeter = T(kPerimeterBound) * sqrt(most_edges2 + T(kTiny));
    return least_volume6 / (perimeter * (reach + perimeter));
  }

  // How far every vertex may move, and no triangle lose its area.
  LAMELLA_RULE T area_slack() const {
    return least_area2 / (T(kPerimeterBound) * sqrt(most_edges2 + T(kTiny)));
  }
};

// What the kernels report of each piece.
struct Measure {
  double volume = 0;  // Of the cones from the origin to the triangles.
  double area = 0;
  float star_slack = kUnbounded, area_slack = kUnbounded;
  float fallbacks = 0;  // Stencils in which PN-Loop's guard acted.

  LAMELLA_RULE void merge(const Measure& other) {
    volume += other.volume;
    area += other.area;
    star_slack = min(star_slack, other.star_slack);
    area_slack = min(area_slack, other.area_slack);
    fallbacks += other.fallbacks;
  }
};

template <class T>
LAMELLA_RULE Measure to_measure(const Tally<T>& tally, T reach) {
  return {double(tally.volume6) / 6, double(tally.area2) / 2, float(tally.star_slack(reach)),
          float(tally.area_slack()), 0};
}

// A junction's origin and unit of length in the world.
struct Placement {
  Vec3d origin;
  double scale;
};

template <class T>
LAMELLA_RULE Vec3<T> place(const Placement& placement, const Vec3f& local) {
  return cast<T>(placement.origin + cast<double>(local) * placement.scale);
}

// An end circle in the world. Its azimuth runs from u to v.
struct Circle {
  Vec3d centre, u, v;
  double radius;

  LAMELLA_RULE Vec3d at(double cosine, double sine) const {
    return centre + (u * cosine + v * sine) * radius;
  }
};

// Triangle k of the 2 n in a band between two rings of n vertices. `from` and `to` number the
// rings' vertices in the same direction: anticlockwise, seen from the `to` side.
template <class From, class To>
LAMELLA_RULE Face band_triangle(int n, int k, const From& from, const To& to) {
  const int i = k / 2, j = i + 1 == n ? 0 : i + 1;
  return k % 2 == 0 ? Face{from(i), from(j), to(j)} : Face{from(i), to(j), to(i)};
}

// The two circles of a strut start at the same azimuth and run opposite ways.
LAMELLA_RULE int mirrored(int n, int k) { return k == 0 ? 0 : n - k; }

}  // namespace lamella::kernels
