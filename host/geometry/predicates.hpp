// Exact signs of determinants, for any finite doubles.
//
// Each is first computed in double, with the bound on its error from Shewchuk, "Adaptive Precision
// Floating-Point Arithmetic and Fast Robust Geometric Predicates" (1997). Only a result within that
// bound of zero is computed again, in integers of any size.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {
namespace exactly {

int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d);
int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, int axis);

// Of the sum of the terms' sizes: more than the rounding of either determinant.
inline constexpr double kRelativeError = 4 * std::numeric_limits<double>::epsilon();
// More than what all their products can lose by underflow.
inline constexpr double kUnderflow = std::numeric_limits<double>::min();

}  // namespace exactly

// 1 if d lies on the side from which a, b and c run anticlockwise, -1 on the other, and 0 in their
// plane.
inline int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d) {
  const Vec3d u = b - a, v = c - a, w = d - a;
  const Vec3d plus{u.y * v.z, u.z * v.x, u.x * v.y}, minus{u.z * v.y, u.x * v.z, u.y * v.x};
  const auto sizes = [](const Vec3d& p) {
    return Vec3d{std::abs(p.x), std::abs(p.y), std::abs(p.z)};
  };
  const Vec3d reach = sizes(w);
  const double value = dot(plus - minus, w);
  const double error = exactly::kRelativeError * dot(sizes(plus) + sizes(minus), reach) +
                       exactly::kUnderflow * (1 + reach.x + reach.y + reach.z);
  if (value > error) return 1;
  if (value < -error) return -1;
  return exactly::orientation(a, b, c, d);
}

// 1 if a, b and c run anticlockwise as seen from where a coordinate axis points, -1 if clockwise,
// and 0 if they are seen in a line.
inline int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, int axis) {
  const int x = (axis + 1) % 3, y = (axis + 2) % 3;
  const double plus = (b[x] - a[x]) * (c[y] - a[y]), minus = (b[y] - a[y]) * (c[x] - a[x]);
  const double error =
      exactly::kRelativeError * (std::abs(plus) + std::abs(minus)) + exactly::kUnderflow;
  if (plus - minus > error) return 1;
  if (plus - minus < -error) return -1;
  return exactly::orientation(a, b, c, axis);
}

}  // namespace lamella
