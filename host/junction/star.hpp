// The struts about one node, with the node at the origin and its ball as the unit of length.
#pragma once

#include "junction/circle.hpp"

namespace lamella {

struct StrutEnd {
  Frame frame;
  double radius = 1, slope = 0;  // At the node, and its growth along the axis.
  double clearance = 0;          // The minimum cut: from here on the strut clears all the others.
  double cut = 0;
  double weight = 1;  // In the power diagram.

  double radius_at(double x) const { return radius + slope * x; }
  EndCircle circle() const { return {frame.axis * cut, frame, radius_at(cut), slope}; }
};

struct SurfacePoint {
  Vec3d position, normal;
};

struct Star {
  std::vector<StrutEnd> ends;
  bool even = true;  // All radii are 1, so each cell of the diagram sees only its own strut.

  // Sets `even` and each strut's weight and clearance. False if two struts never part.
  bool find_clearances();

  // Whether it is one strut that ends in its own ball.
  bool is_free_end() const;

  // Where a ray from the node, in the cell of strut `own`, leaves the struts and the ball.
  SurfacePoint cast_ray(const Vec3d& ray, int own) const;

  // The place along strut `own` from which its side towards `spoke` is outside the ball and the
  // other struts.
  double open_from(int own, const Vec3d& spoke) const;

  // By what share the border of cells i and j is lifted off the union, away from the node, where
  // the struts' normals are `lean` along the divider's. A crevice that is narrower than the mesh is
  // fine would fold, so it is filled before fairing.
  double lift(int i, int j, double lean) const;
  Vec3d border_point(const Vec3d& ray, int i, int j) const;
  // At an end of that border, in the pit between three or more struts.
  Vec3d corner_point(const Vec3d& ray, int i, int j) const;

  // The normal of the plane between two cells, towards strut i.
  Vec3d divider(int i, int j) const {
    return ends[i].frame.axis * ends[i].weight - ends[j].frame.axis * ends[j].weight;
  }
};

}  // namespace lamella
