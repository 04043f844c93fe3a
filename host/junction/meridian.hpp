// The path on a star's surface from one vertex of an end circle to the border of its cell.
#pragma once

#include "junction/star.hpp"

namespace lamella {

// Edge lengths of a film, in local radii.
struct Spacing {
  double along_strut = 1.7;
  double over_ball = 0.65;
  double along_crease = 1.22;
  double azimuth = 0.63;  // Radians between border vertices.
  double from_border = 0.48;
  double collapse = 0.25;  // Shorter arcs of the diagram become a vertex.
};

// The radius that sets edge lengths at a point: the strut's own, growing with distance from it.
inline double local_radius(const StrutEnd& end, const Vec3d& p) {
  const double x = std::max(0.0, dot(p, end.frame.axis)),
               radius = end.radius_at(std::min(x, end.cut));
  return std::min(std::max(1.0, radius), 0.5 * (radius + norm(p - end.frame.axis * x)));
}

// Lengths along it are counted in edges, from the fixed ring.
class Meridian {
 public:
  // It starts `start` along the axis, and meets the border where axial / radial is `border`.
  Meridian(const Star& star, int end, const Vec3d& spoke, double start, double border,
           const Spacing& spacing);

  double length() const { return on_strut_ + beyond_[kSteps]; }
  bool leaves_strut() const { return beyond_[kSteps] > 0; }
  // Whether it is still on its strut at a place along the axis, and how far it has run by then.
  bool reaches(double x) const { return x >= leave_; }
  double length_to(double x) const { return (start_ - x) / step_; }
  SurfacePoint at(double length) const;

 private:
  static constexpr int kSteps = 4;

  Vec3d ray(double polar) const {
    return star_.ends[end_].frame.axis * std::cos(polar) + spoke_ * std::sin(polar);
  }

  const Star& star_;
  int end_;
  Vec3d spoke_;
  double start_, leave_, step_, on_strut_;
  double first_polar_ = 0, last_polar_ = 0, beyond_[kSteps + 1] = {};
};

}  // namespace lamella
