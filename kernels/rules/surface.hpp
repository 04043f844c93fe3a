// Rules on finished triangles: their measure, their place in the world, and the struts between.
#pragma once

#include "rules/tables.hpp"

namespace lamella::kernels {

// A triangle's perimeter is at most this, twice the root of 2, times the root of two squared edges.
inline constexpr float kPerimeterBound = 2.83F;

// Sums and extremes over a set of triangles, in the junction's own coordinates.
template <class T>
struct Tally {
  T volume6 = T(0), area2 = T(0);
  // How far every vertex may move, and all triangles still face away from the origin. Negative if
  // one does not face away now.
  T star_slack = T(kUnbounded);
  // How far every vertex may move, and no triangle lose its area.
  T area_slack = T(kUnbounded);

  LAMELLA_RULE void add(const Vec3<T>& a, const Vec3<T>& b, const Vec3<T>& c) {
    const Vec3<T> u = b - a, v = c - a, normal = cross(u, v);
    const T volume = dot(a, normal), area = norm(normal);
    const T perimeter = T(kPerimeterBound) * sqrt(norm2(u) + norm2(v) + T(kTiny));
    const T reach = norm(a) + perimeter, scale = T(1) / (perimeter * reach);
    volume6 = volume6 + volume;
    area2 = area2 + area;
    star_slack = min(star_slack, volume * scale);
    area_slack = min(area_slack, area * reach * scale);
  }
};

// What the kernels report of each piece.
struct Measure {
  double volume = 0;  // Of the cones from the origin to the triangles.
  double area = 0;
  float star_slack = kUnbounded, area_slack = kUnbounded;
  float fallbacks = 0;  // Stencils in which PN-Loop's guard acted.
  // Of a film that hugs its union, in local radii and before it is lifted: how deep and how high.
  float thinning = 0, bulge = 0;
  float miss = 0;  // Of a new tessellation: the greatest, as rules/tolerance.hpp has it.

  LAMELLA_RULE void merge(const Measure& other) {
    volume += other.volume;
    area += other.area;
    star_slack = min(star_slack, other.star_slack);
    area_slack = min(area_slack, other.area_slack);
    fallbacks += other.fallbacks;
    thinning = max(thinning, other.thinning);
    bulge = max(bulge, other.bulge);
    miss = max(miss, other.miss);
  }
};

LAMELLA_RULE Measure of_heights(float lowest, float highest) {
  Measure measure;
  measure.thinning = -lowest;
  measure.bulge = highest;
  return measure;
}

template <class T>
LAMELLA_RULE Measure to_measure(const Tally<T>& tally) {
  return {double(tally.volume6) / 6, double(tally.area2) / 2, float(tally.star_slack),
          float(tally.area_slack)};
}

// A junction's origin and unit of length in the world.
struct Placement {
  Vec3d origin;
  double scale;
  // In that unit: where the piece's own coordinates start. Its sum with them is exact, so a point
  // that two pieces share gets the same bits from both.
  Vec3d shift{0, 0, 0};

  LAMELLA_RULE Vec3d own_origin() const { return origin + shift * scale; }
};

template <class T>
LAMELLA_RULE Vec3<T> place(const Placement& placement, const Vec3f& local) {
  return cast<T>(placement.origin + (placement.shift + cast<double>(local)) * placement.scale);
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
