// Even, well-shaped triangles on a given surface, by splits, collapses, flips and smoothing
// (Botsch and Kobbelt, "A Remeshing Approach to Multiresolution Modeling", 2004).
#pragma once

#include "remesh/half_edges.hpp"

namespace lamella {

class RemeshTarget {
 public:
  virtual ~RemeshTarget() = default;
  // How far along `normal` the surface lies from p.
  virtual double offset(const Vec3d& p, const Vec3d& normal) const = 0;
  virtual double size(const Vec3d& p) const = 0;
};

// Works on the active vertices of a linked mesh. Locked ones stay, and are never newly joined.
class Remesher {
 public:
  Remesher(HalfEdges& mesh, const RemeshTarget& surface) : mesh_(mesh), surface_(surface) {}

  // Collapses the edges under this share of their size.
  void collapse_short(double share);
  void split_long();
  void flip_to_delaunay();
  // Evens out the vertices and moves them to the surface. Returns how many have yet to settle.
  int relax();

  // All of the above in turn, until the vertices settle.
  void improve(int most_rounds);

 private:
  double relative_length2(int a, int b) const {
    const double size = (mesh_.vertices[a].size + mesh_.vertices[b].size) / 2;
    return norm2(mesh_.at(a) - mesh_.at(b)) / (size * size);
  }
  bool is_open(int h) const;
  bool try_collapse(int h);
  bool keeps_shape(int v, int other, const Vec3d& target) const;
  bool pinches(int h);
  void wake(int v);

  HalfEdges& mesh_;
  const RemeshTarget& surface_;
  std::vector<int> marks_;
  int mark_ = 0;
};

}  // namespace lamella
