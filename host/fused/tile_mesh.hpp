// The control mesh of one tile, from a contour.
#pragma once

#include "fused/collars.hpp"
#include "fused/window.hpp"
#include "junction/control_mesh.hpp"

namespace lamella {

// Faces of one tile that are connected.
struct TileShell {
  // With its circles closed by discs: the volume of the cones from the tile's origin, and the sum
  // of the faces' areas along their normals.
  double volume = 0;
  Vec3d opening{0, 0, 0};
};

// How a tile's faces hang together.
struct TileTopology {
  std::vector<TileShell> shells;
  std::vector<std::uint32_t> of_circle, of_seam_vertex;  // Their shells.
  // Twice the Euler characteristic, with the discs and without the seam's vertices.
  std::int64_t twice_euler = 0;
};

// It counts from the centre of the tile's cube, in the grid's unit.
struct TileMesh {
  ControlMesh control;
  TileTopology topology;
  std::vector<Vec3d> faults;  // Where a collar could not be attached. Then there is no mesh.
};

class TileCutter {
 public:
  TileCutter(const Tiling& tiling, Window& window, const kernels::Contour& contour)
      : tiling_(tiling), window_(window), contour_(contour), local_(contour.rings.size(), -1) {}

  // False if the window needs more rings.
  bool cut(std::uint32_t tile, TileMesh& mesh);

 private:
  struct Vertex {
    int source;  // In the contour; negative for a collar's own.
    Vec3f position, normal;
    float radius;
    std::uint32_t stub;  // The collar beyond whose cut it lies, or kNone.
  };

  int vertex(int source) { return local_[source] >= 0 ? local_[source] : add_vertex(source); }
  int add_vertex(int source);
  std::vector<std::pair<int, int>> polygons_at_cut(std::uint32_t collar);
  template <class Visit>
  void for_each_triangle(const std::vector<int>& bricks, const Visit& visit);
  template <class Visit>
  void triangulate(int first, int slot, const Visit& visit);
  bool attach(std::uint32_t tile, std::uint32_t collar);
  bool is_speck(int source) const;
  void drop_specks(DisjointSets& sets);
  void store(Range<const std::uint32_t> collars, TileMesh& mesh);

  const Tiling& tiling_;
  Window& window_;
  const kernels::Contour& contour_;
  const FusedGrid* grid_ = nullptr;
  Vec3d centre_{};
  bool is_whole_ = true;
  std::vector<int> local_;  // By the contour's vertex: its place in `vertices_`, or -1.
  std::vector<Vertex> vertices_;
  std::vector<Face> faces_;
  std::vector<int> bricks_, rims_;  // The first vertex of each circle, which its ring follows.
};

}  // namespace lamella
