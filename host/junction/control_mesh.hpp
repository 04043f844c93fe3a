#pragma once

#include <vector>

#include "rules/tables.hpp"

namespace lamella {

using kernels::Face;
using kernels::kCircleVertices;

// A film, or one piece of a fused junction, before fairing. Its vertices are in the order that
// kernels::Piece describes.
struct ControlMesh {
  std::vector<Vec3f> position, normal;
  std::vector<float> radius;  // Of the struts about each vertex.
  std::vector<Face> faces;
  std::vector<kernels::Cone> cones;  // By circle.
  int border_vertices = 0, fixed = 0;
  float anchor = 0;  // Fairing's pull back to `position`, over the fourth power of the radius.
  bool is_film = false;

  int add_vertex(const Vec3d& p, const Vec3d& n, float local_radius = 1) {
    position.push_back(cast<float>(p));
    normal.push_back(cast<float>(n));
    radius.push_back(local_radius);
    return int(position.size()) - 1;
  }

  void clear() {
    position.clear();
    normal.clear();
    radius.clear();
    faces.clear();
    cones.clear();
  }
};

// Joins an end circle to its fixed ring, each given by its first vertex.
inline void add_band(int circle, int ring, std::vector<Face>& faces) {
  for (int k = 0; k < kCircleVertices; ++k) {
    const int next = (k + 1) % kCircleVertices;
    faces.push_back({circle + k, circle + next, ring + k});
    faces.push_back({circle + next, ring + next, ring + k});
  }
}

}  // namespace lamella
