// What Open CASCADE makes of a STEP file.
#pragma once

#include <memory>

#include "lamella/lattice.hpp"

class TopoDS_Shape;  // NOLINT(readability-identifier-naming)

namespace lamella::test {

// Lengths are in millimetres.
class CadShape {
 public:
  // The reader only adds the curves in each face's parameters, which STEP leaves to it. All its
  // repairs are switched off.
  explicit CadShape(const std::string& path);

  bool is_valid() const;
  int solids() const;
  int shells() const;
  int analytic_faces() const;  // Cylinders and cones.
  int faces() const;
  double volume() const;
  double largest_tolerance() const;
  // In degrees, between the faces on either side of any edge.
  double sharpest_edge() const;
  // A few on each face that has four sides.
  std::vector<Point> surface_points() const;

  CadShape cut_by_box(const Point& lower, const Point& upper) const;
  CadShape fused_with_box(const Point& lower, const Point& upper) const;

 private:
  explicit CadShape(const TopoDS_Shape& shape);

  std::shared_ptr<TopoDS_Shape> shape_;
};

}  // namespace lamella::test
