#include "junction/meridian.hpp"

#include <tuple>

namespace lamella {
namespace {

// In radii: a path is buried if it is covered this far from the border, on which two struts tie.
constexpr double kOffBorder = 1e-4;

}  // namespace

Meridian::Meridian(const Star& star, int end, const Vec3d& spoke, double start, double border,
                   const Spacing& spacing)
    : star_(star), end_(end), spoke_(spoke), start_(start) {
  const StrutEnd& own = star.ends[end];
  const double at_border = border > 0 ? own.radius * border / (1 - own.slope * border) : 0;
  leave_ = std::min(at_border, start);
  const double open = star.even ? 0 : star.open_from(end, spoke);
  const bool buried = open > leave_ + kOffBorder;
  if (buried) leave_ = std::min(open, start);
  step_ = spacing.along_strut * own.radius_at(leave_);
  on_strut_ = (start - leave_) / step_;
  if (border > 0 && !buried) return;

  first_polar_ = std::atan2(own.radius_at(leave_), leave_);
  last_polar_ = std::atan2(1, border);
  const double turn = (last_polar_ - first_polar_) / kSteps;
  Vec3d before = own.frame.axis * leave_ + spoke * own.radius_at(leave_);
  const double turn_c = std::cos(turn), turn_s = std::sin(turn);
  double c = leave_ / norm(before), s = own.radius_at(leave_) / norm(before);
  for (int k = 1; k <= kSteps; ++k) {
    double length = turn;
    if (!star.even) {
      std::tie(c, s) = std::pair(c * turn_c - s * turn_s, s * turn_c + c * turn_s);
      const Vec3d p = star.cast_ray(own.frame.axis * c + spoke * s, end).position;
      length = norm(p - before) / local_radius(own, (p + before) * 0.5);
      before = p;
    }
    beyond_[k] = beyond_[k - 1] + length / spacing.over_ball;
  }
}

SurfacePoint Meridian::at(double length) const {
  if (length <= on_strut_ || beyond_[kSteps] <= 0) {
    const EndCircle circle = star_.ends[end_].circle();
    return {circle.point(spoke_, star_.ends[end_].cut - start_ + length * step_),
            circle.normal(spoke_)};
  }
  length -= on_strut_;
  int k = 1;
  while (k < kSteps && beyond_[k] < length) ++k;
  const double share = (k - 1 + (length - beyond_[k - 1]) / (beyond_[k] - beyond_[k - 1])) / kSteps;
  return star_.cast_ray(ray(first_polar_ + share * (last_polar_ - first_polar_)), end_);
}

}  // namespace lamella
