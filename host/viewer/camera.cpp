#include "camera.hpp"

#include <algorithm>
#include <glm/gtc/matrix_transform.hpp>
#include <map>

#include "flags.hpp"

namespace lamella::viewer {
namespace {

// The eye's distance in half heights: a view of 25 degrees.
constexpr double kFocus = 4.5;
constexpr double kFilled = 0.9;

}  // namespace

std::vector<Ball> balls_of(const Lattice& lattice) {
  std::vector<Ball> balls(lattice.nodes.size());
  for (std::size_t n = 0; n < balls.size(); ++n)
    balls[n] = {to_vector(lattice.nodes[n]), lattice.balls.empty() ? 0 : lattice.balls[n]};
  for (const Strut& s : lattice.struts) {
    balls[s.a].radius = std::max(balls[s.a].radius, s.radius_a);
    balls[s.b].radius = std::max(balls[s.b].radius, s.radius_b);
  }
  return balls;
}

std::vector<Ball> extent_of(const Lattice& lattice) {
  std::vector<Ball> balls = balls_of(lattice);
  const auto add = [&](const Solid& solid) {
    for (const Point& p : solid.points) balls.push_back({to_vector(p), 0});
  };
  const auto apply = [&](const Operation& operation) {
    if (operation.kind == Boolean::subtract_from) balls.clear();
    if (operation.kind == Boolean::subtract_from || operation.kind == Boolean::join)
      add(operation.solid);
    if (operation.kind != Boolean::clip) return;
    glm::dvec3 lower(HUGE_VAL), upper(-HUGE_VAL);
    for (const Point& p : operation.solid.points) {
      lower = glm::min(lower, to_vector(p));
      upper = glm::max(upper, to_vector(p));
    }
    for (Ball& ball : balls) ball.centre = glm::clamp(ball.centre, lower, upper);
  };
  for (const bool before_solids : {true, false}) {
    for (const Operation& operation : lattice.operations) {
      if (operation.before_solids == before_solids) apply(operation);
    }
    if (before_solids) std::for_each(lattice.solids.begin(), lattice.solids.end(), add);
  }
  return balls;
}

void Camera::look(const std::string& name) {
  static const std::map<std::string, std::vector<double>> named{
      {"iso", {-52, 24}}, {"front", {-90, 0}}, {"side", {0, 0}}, {"top", {-90, 90}}};
  const bool is_named = named.count(name) > 0;
  if (!is_named && name.find(',') == std::string::npos)
    throw InputError("choose iso, front, side or top, or give degrees as in 30,20");
  const std::vector<double> angles = is_named ? named.at(name) : cli::to_numbers(name, {2});
  azimuth = angles[0];
  elevation = angles[1];
  perspective = !is_named || name == "iso";
}

void Camera::fit(const std::vector<Ball>& balls, double aspect) {
  const glm::dmat3 frame = axes();
  glm::dvec3 lower(HUGE_VAL), upper(-HUGE_VAL);
  for (const Ball& ball : balls) {
    lower = glm::min(lower, ball.centre * frame - ball.radius);
    upper = glm::max(upper, ball.centre * frame + ball.radius);
  }
  target = frame * (lower + upper) / 2.0;
  scene = {target, glm::length(upper - lower) / 2};
  half_height = 0;
  for (const Ball& ball : balls) {
    const glm::dvec3 p = (ball.centre - target) * frame;
    const double out =
        std::max((std::abs(p.x) + ball.radius) / aspect, std::abs(p.y) + ball.radius);
    half_height = std::max(half_height, out / kFilled + (perspective ? p.z / kFocus : 0));
  }
}

void Camera::pan(glm::dvec2 shift) { target -= axes() * glm::dvec3(shift * half_height, 0); }

glm::dvec3 Camera::point_at(glm::dvec2 place, double depth) const {
  const double scale = half_height * (perspective ? depth / distance() : 1);
  return eye() + axes() * glm::dvec3(place * scale, -depth);
}

void Camera::zoom(double factor, glm::dvec2 place, double depth) {
  factor = std::clamp(factor * half_height, 1e-5 * scene.radius, 100 * scene.radius) / half_height;
  const glm::dvec3 held(place * (perspective ? depth / kFocus : half_height), distance() - depth);
  target += axes() * held * (1 - factor);
  half_height *= factor;
}

double Camera::distance() const { return perspective ? kFocus * half_height : 4 * scene.radius; }

glm::dmat3 Camera::axes() const {
  const double a = glm::radians(azimuth), e = glm::radians(elevation);
  const glm::dvec3 right(-std::sin(a), std::cos(a), 0),
      back(std::cos(e) * std::cos(a), std::cos(e) * std::sin(a), std::sin(e));
  return {right, glm::cross(back, right), back};
}

glm::dvec2 Camera::depth_range() const {
  const double middle = glm::dot(eye() - scene.centre, axes()[2]);
  return {middle - scene.radius, middle + scene.radius};
}

glm::mat4 Camera::view() const {
  return glm::lookAt(axes()[2] * distance(), glm::dvec3(0), axes()[1]);
}

// Sliders can make the lattice larger than it was when it was fitted.
glm::mat4 Camera::projection(double aspect) const {
  const double near = std::max(depth_range().x - scene.radius, 0.01 * distance()),
               far = std::max(depth_range().y + scene.radius, 2 * near);
  const double h = half_height;
  return perspective ? glm::perspective(2 * std::atan(1 / kFocus), aspect, near, far)
                     : glm::ortho(-aspect * h, aspect * h, -h, h, near, far);
}

}  // namespace lamella::viewer
