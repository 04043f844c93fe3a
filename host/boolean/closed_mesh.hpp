// The solid of a Boolean, indexed for the questions that are asked of it.
#pragma once

#include "boolean/triangle_mesh.hpp"
#include "geometry/nearest.hpp"

namespace lamella {

// By shell of a solid: how many times another surface winds around it. It is a sum over that
// surface's triangles, and so can be counted as they go by.
using Windings = std::vector<std::int64_t>;

class ClosedMesh {
 public:
  // It has a triangle and no unused point, and does not cross itself.
  explicit ClosedMesh(TriangleMesh closed);

  const TriangleMesh& mesh() const { return mesh_; }
  const TriangleTree& tree() const { return tree_; }
  std::size_t shell_count() const { return probes_.size(); }
  std::uint32_t shell_of(std::uint32_t vertex) const { return shell_of_[vertex]; }

  // Whether its surface may come into the box.
  bool may_reach(const Box& box) const;
  // In order, those of the listed triangles that are within `margin` of its surface, and a few
  // more.
  std::vector<std::uint32_t> close_triangles(const TriangleMesh& other,
                                             const std::vector<std::uint32_t>& listed,
                                             double margin) const;

  // Adds a triangle's share, which is where it crosses a ray from each shell. That is exact, and a
  // ray through an edge counts for one of its triangles. The windings may be empty for all zeros.
  void add_winding(const Corners& triangle, int sign, Windings& windings) const;
  // Whether a triangle in the box may have a share.
  bool has_ray_through(const Box& box) const;

 private:
  TriangleMesh mesh_;
  TriangleTree tree_;
  std::vector<std::uint32_t> shell_of_;
  std::vector<Vec3d> probes_;  // The last vertex of each shell along x, which its ray runs along.
  Bvh rays_;
};

}  // namespace lamella
