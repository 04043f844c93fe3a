#include "junction/meridian.hpp"

namespace lamella {
namespace {

// They find where a buried path comes into the open.
constexpr int kBisections = 14;
// A point is covered if the union lies further out by this share of its squared distance.
constexpr double kCovering = 1e-6;
// In radii: how far from the border that is asked, since two struts tie on the border itself.
constexpr double kOffBorder = 1e-4;

}  // namespace

Meridian::Meridian(const Star& star, int end, const Vec3d& spoke, double start, double border,
                   const Spacing& spacing)
    : star_(star), end_(end), spoke_(spoke), start_(start) {
  const StrutEnd& own = star.ends[end];
  const double at_border = border > 0 ? own.radius * border / (1 - own.slope * border) : 0;
  leave_ = std::min(at_border, start);
  const auto covered = [&](double x) {
    const Vec3d p = own.frame.axis * x + spoke * own.radius_at(x);
    return norm2(star.cast_ray(unit(p), end).position) > norm2(p) * (1 + kCovering);
  };
  const bool buried = !star.even && covered(leave_ + kOffBorder);
  if (buried) {
    double open = start;
    for (int k = 0; k < kBisections; ++k) {
      const double middle = (leave_ + open) / 2;
      if (covered(middle)) {
        leave_ = middle;
      } else {
        open = middle;
      }
    }
    leave_ = open;
  }
  step_ = spacing.along_strut * own.radius_at(leave_);
  on_strut_ = (start - leave_) / step_;
  if (border > 0 && !buried) return;

  first_polar_ = std::atan2(own.radius_at(leave_), leave_);
  last_polar_ = std::atan2(1, border);
  const double turn = (last_polar_ - first_polar_) / kSteps;
  Vec3d before = own.frame.axis * leave_ + spoke * own.radius_at(leave_);
  for (int k = 1; k <= kSteps; ++k) {
    double length = turn;
    if (!star.even) {
      const Vec3d p = star.cast_ray(ray(first_polar_ + k * turn), end).position;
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
