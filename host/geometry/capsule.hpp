// A strut, a slice of one, or a ball as a solid: a cone frustum with a ball on each end.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

struct Distance {
  double value;  // Negative inside.
  Vec3d normal;
  double radius;  // Of the capsule there.
};

struct Capsule {
  Vec3d start, axis;
  double length, radius, slope;

  static Capsule between(const Vec3d& a, const Vec3d& b, double radius_a, double radius_b) {
    const double length = norm(b - a);
    if (length == 0) return {a, {1, 0, 0}, 0, std::max(radius_a, radius_b), 0};
    return {a, (b - a) / length, length, radius_a, (radius_b - radius_a) / length};
  }
  static Capsule of(const Lattice& lattice, std::size_t strut) {
    const Strut& s = lattice.struts[strut];
    return between(vec(lattice.nodes[s.a]), vec(lattice.nodes[s.b]), s.radius_a, s.radius_b);
  }

  Vec3d at(double x) const { return start + axis * x; }
  Vec3d end() const { return at(length); }
  double radius_at(double x) const { return radius + slope * x; }
  double widest() const { return max(radius, radius_at(length)); }
  double thinnest() const { return min(radius, radius_at(length)); }
  Capsule slice(double from, double to) const {
    return {at(from), axis, to - from, radius_at(from), slope};
  }

  Box box(double pad) const {
    Box b;
    b.add(start, radius + pad);
    b.add(end(), radius_at(length) + pad);
    return b;
  }

  // The x at which |p - at(x)| - weight * radius_at(x) is least.
  double foot(const Vec3d& p, double weight = 1) const {
    double x = dot(p - start, axis);
    if (const double s = slope * weight; s != 0) {
      if (std::abs(s) >= 1) return s > 0 ? length : 0;
      x += norm(p - at(x)) * s / std::sqrt(1 - s * s);
    }
    return max(0.0, min(x, length));
  }

  // To the convex hull of the two balls, which holds the capsule.
  Distance hull_distance(const Vec3d& p) const { return ball_distance(p, foot(p)); }

  Distance distance(const Vec3d& p) const {
    if (slope == 0) return hull_distance(p);
    const Distance a = ball_distance(p, 0), b = ball_distance(p, length),
                   ball = a.value < b.value ? a : b;
    const double x = dot(p - start, axis);
    if (x <= 0 || x >= length) return ball;
    const double radial = norm(p - at(x)), cosine = 1 / std::sqrt(1 + slope * slope);
    const double side = (radial - radius_at(x)) * cosine;
    if (side >= ball.value) return ball;
    return {side, ((p - at(x)) / (radial + kNearlyZero) - axis * slope) * cosine, radius_at(x)};
  }

 private:
  Distance ball_distance(const Vec3d& p, double x) const {
    const Vec3d out = p - at(x);
    const double far = norm(out);
    return {far - radius_at(x), out * (1 / (far + kNearlyZero)), radius_at(x)};
  }
};

}  // namespace lamella
