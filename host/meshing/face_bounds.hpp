// What the triangles of each control face amount to, so that most faces are proven as wholes.
//
// Seen along one direction, a set of triangles that all face the eye covers each point as often as
// its outline winds around it. So if the outline goes around some point once and never turns back,
// no two of them cross (Volino and Magnenat-Thalmann, 1994). The faces at a control vertex are such
// a set, and each adds its share.
#pragma once

#include "backend.hpp"
#include "geometry/basics.hpp"

namespace lamella {

struct FaceBound {
  static constexpr std::int8_t kTurnedBack = 2;

  // A ball around its triangles, wherever rounding may move them.
  Vec3f centre;
  float reach;
  std::int32_t corners[3];    // As vertices of the refined mesh.
  std::int32_t first, count;  // Of its triangles, in FaceBounds::order.
  // By corner: how often its share of the outline passes a ray. kTurnedBack if it does turn back,
  // or if a triangle faces away. The faces at a vertex are proven if these add up to 1.
  std::int8_t turns[3];
  std::uint8_t on_seam;  // A bit for each corner.
};

struct FaceBounds {
  static constexpr std::size_t kRun = 32;

  Buffer<FaceBound> faces;
  Buffer<std::int32_t> order;  // The triangles, face by face.
  float slack = 0;             // How far rounding may move a vertex.
  // Around the balls: of all, and of each run of faces.
  Boxf box;
  std::vector<Boxf> runs;
};

// Where a refined mesh's vertices lie on its control mesh.
class Origins {
 public:
  // The mesh is uniform, or was tessellated `with_origins`.
  Origins(const kernels::PieceView& piece, int level, const kernels::RefinedMesh& mesh);

  // The inner vertices of a half-edge are first, first + step, ...
  struct Side {
    int first, step, count;
  };

  // The vertices of the seam, with the control vertices first; and its edges, as places in that
  // list.
  void list_seam(std::vector<std::uint32_t>& vertices,
                 std::vector<std::array<std::uint32_t, 2>>& edges) const;

  FaceBounds bound_faces(float slack) const;

 private:
  int vertex(int control) const;
  Side side(int half) const;
  int face_of(int triangle) const {
    return is_uniform_ ? triangle % piece_.faces : mesh_.face_of[triangle];
  }

  kernels::PieceView piece_;
  kernels::Layout layout_;
  const kernels::RefinedMesh& mesh_;
  bool is_uniform_;
};

// For a mesh that has lost its control faces: each triangle is one.
FaceBounds bound_triangles(const kernels::RefinedMesh& mesh, int rim,
                           const std::vector<std::uint32_t>& seam, float slack);

}  // namespace lamella
