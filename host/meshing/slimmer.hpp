// Makes a refined mesh as coarse as its limits allow.
#pragma once

#include "meshing/extract.hpp"
#include "remesh/half_edges.hpp"

namespace lamella {

// Keeps its scratch memory from piece to piece.
class Slimmer {
 public:
  enum class Effort {
    select,    // Only `extract`.
    decimate,  // Then remove the vertices that a nearly flat surface does not need. For films.
    even_out,  // Then remesh to the edge length.
  };

  // `out` has its circles' vertices first. `seam` lists vertices of `fine`, and on return of `out`.
  void run(const kernels::PieceView& piece, const float* control_radius, int level,
           const kernels::RefinedMesh& fine, const std::vector<int>& rim_levels,
           const Limits& limits, Effort effort, std::vector<std::uint32_t>& seam,
           kernels::RefinedMesh& out);

 private:
  void gather(const kernels::RefinedMesh& fine, std::vector<std::uint32_t>& seam,
              kernels::RefinedMesh& out);
  bool load(const kernels::RefinedMesh& refined, std::size_t border);
  void store(kernels::RefinedMesh& out);
  void decimate(const Limits& limits, const kernels::RefinedMesh& refined);
  void straddle(const Limits& limits, const Vec3f* normals);
  bool may_collapse(int h, const Vec3f* normals, double tolerance) const;
  void even_out(const kernels::RefinedMesh& fine, const Limits& limits, kernels::RefinedMesh& out);

  Selection selection_;
  std::vector<int> index_;
  std::vector<float> radius_;
  std::vector<std::array<float, 2>> sags_;  // By vertex: the least and the greatest of its edges.
  HalfEdges mesh_;
};

// Sums over a mesh's triangles, as the kernels do.
kernels::Measure measure_mesh(const kernels::RefinedMesh& refined);

}  // namespace lamella
