#include "junction/star.hpp"

namespace lamella {
namespace {

// In radii. Beyond it (equal struts under 4.6 degrees apart) a film is all crevice.
constexpr double kLongestClearance = 25;
// Radii and slopes within this of 1 and 0 count as even: their creases stay by the bisectors.
constexpr double kEvenTolerance = 0.004;

// A border can run exactly along a crease. There the normal must not follow the rounding.
constexpr double kOwnLead = 1.0001;

// In radii: the lift in the narrowest crevice. It takes at most kLiftRoom of the cuts' margins.
constexpr double kLift = 0.14, kLiftRoom = 0.44;

// Along `arm`, where its near side crosses a line that starts `offset` from the node and leaves
// it at the angle with the given sine and cosine, opening by `slope`.
double crossing(const Arm& arm, double sine, double cosine, double offset, double slope) {
  const double lean = cosine + slope * sine;
  const double closing = sine - slope * cosine - arm.slope * lean;
  return closing > 1e-9 ? (offset + arm.radius * lean) / closing : kInfinity;
}

double clear_ball(const Arm& arm) {
  const double a = 1 + arm.slope * arm.slope, b = arm.radius * arm.slope;
  return (std::sqrt(std::max(0.0, b * b + a * (1 - arm.radius * arm.radius))) - b) / a;
}

double clear_strut(const Arm& arm, const Arm& other) {
  const double c = dot(arm.frame.axis, other.frame.axis), s = std::sqrt(std::max(0.0, 1 - c * c));
  const double x = crossing(arm, s, c, other.radius, other.slope);
  if (c > 0) return x;
  // At a wide angle the crossing may lie behind the other strut, where there is only the ball.
  return x < kInfinity && x * c + arm.radius_at(x) * s > 0 ? x : 0;
}

}  // namespace

bool Star::find_clearances() {
  even = std::all_of(arms.begin(), arms.end(), [](const Arm& arm) {
    return arm.radius > 1 - kEvenTolerance && std::abs(arm.slope) < kEvenTolerance / 4;
  });
  double sphere2 = 1.2;
  for (Arm& arm : arms) {
    arm.weight = 1;
    arm.clearance = clear_ball(arm);
    const Arm* nearest = nullptr;
    double most = -2;
    for (const Arm& other : arms) {
      if (&other == &arm) continue;
      if (!even) arm.clearance = std::max(arm.clearance, clear_strut(arm, other));
      if (const double c = dot(arm.frame.axis, other.frame.axis); c > most) {
        most = c;
        nearest = &other;
      }
    }
    if (even && nearest != nullptr)
      arm.clearance = std::max(arm.clearance, clear_strut(arm, *nearest));
    const double radius = arm.radius_at(arm.clearance);
    if (!(arm.clearance < kLongestClearance && radius > 0)) return false;
    sphere2 = std::max(sphere2, arm.clearance * arm.clearance + radius * radius);
  }
  if (even) return true;

  // The struts cut disjoint caps from this sphere. Their power diagram gives each its own cell.
  for (Arm& arm : arms) {
    Arm scaled = arm;
    scaled.radius /= std::sqrt(sphere2);
    arm.weight = 1 / std::max(clear_ball(scaled), 1e-3);
  }
  for (int i = 0; i < int(arms.size()); ++i) {
    for (int j = 0; j < int(arms.size()); ++j) {
      if (i == j) continue;
      const double s = std::min(1.0, dot(unit(divider(i, j)), arms[i].frame.axis));
      arms[i].clearance =
          std::max(arms[i].clearance, crossing(arms[i], s, std::sqrt(1 - s * s), 0, 0));
    }
    if (!(arms[i].clearance < kLongestClearance)) return false;
  }
  return true;
}

double Star::lift(int i, int j, double lean) const {
  const auto room = [](const Arm& arm) {
    return (arm.cut - arm.clearance) / (arm.clearance + 1e-9);
  };
  const double ratio =
      std::min(arms[i].radius, arms[j].radius) / std::max(arms[i].radius, arms[j].radius);
  return std::min(kLift * ratio, kLiftRoom * std::min(room(arms[i]), room(arms[j]))) * lean * lean;
}

Vec3d Star::border_point(const Vec3d& ray, int i, int j) const {
  const SurfacePoint p = cast_ray(ray, i);
  return p.position * (1 + lift(i, j, dot(p.normal, unit(divider(i, j)))));
}

SurfacePoint Star::cast_ray(const Vec3d& ray, int own) const {
  double reach = 1, best = 1;
  const Arm* hit = nullptr;
  for (int k = even ? own : 0; k < (even ? own + 1 : int(arms.size())); ++k) {
    const double c = dot(ray, arms[k].frame.axis);
    if (c <= 0) continue;
    const double opening = std::sqrt(std::max(0.0, 1 - c * c)) - arms[k].slope * c;
    const double t = arms[k].radius / std::max(opening, 1e-3), rank = k == own ? t * kOwnLead : t;
    reach = std::max(reach, t);
    if (t > 1 && rank > best) {
      best = rank;
      hit = &arms[k];
    }
  }
  if (hit == nullptr) return {ray, ray};
  const Vec3d& axis = hit->frame.axis;
  return {ray * reach, hit->circle().normal(unit(ray - axis * dot(ray, axis)))};
}

}  // namespace lamella
