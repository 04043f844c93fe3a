// An eye that orbits a target, with z up.
#pragma once

#include <glm/glm.hpp>

#include "lamella/lattice.hpp"

namespace lamella::viewer {

inline glm::dvec3 to_vector(const Point& p) { return {p[0], p[1], p[2]}; }

struct Ball {
  glm::dvec3 centre;
  double radius;
};

// At both ends of every strut.
std::vector<Ball> balls_of(const Lattice& lattice);
// Around its finished part.
std::vector<Ball> extent_of(const Lattice& lattice);

struct Camera {
  glm::dvec3 target{0};
  double half_height = 1;                // Of the view, at the target.
  double azimuth = -52, elevation = 24;  // Degrees.
  bool perspective = true;
  Ball scene{glm::dvec3(0), 1};  // Holds everything that is drawn.

  // "iso", "front", "side", "top", or "AZIMUTH,ELEVATION". Throws InputError.
  void look(const std::string& name);
  // So that the balls fill nine tenths of the view.
  void fit(const std::vector<Ball>& balls, double aspect);
  // Places on the screen are in half heights from its centre, with y up.
  void pan(glm::dvec2 shift);
  // The point at `depth` under the place stays there.
  void zoom(double factor, glm::dvec2 place, double depth);

  glm::dvec3 point_at(glm::dvec2 place, double depth) const;

  double distance() const;
  glm::dmat3 axes() const;  // Right, up, and towards the eye.
  glm::dvec3 eye() const { return target + axes()[2] * distance(); }
  glm::dvec2 depth_range() const;
  glm::mat4 view() const;  // From about the target.
  glm::mat4 projection(double aspect) const;
};

}  // namespace lamella::viewer
