// The flat tables of a batch, as the kernels see them.
#pragma once

#include <cstdint>

#include "rules/vec.hpp"

namespace lamella::kernels {

// Control vertices on every end circle. Its chord error is 3.4 % of the radius at level 0.
inline constexpr int kCircleVertices = 12;
inline constexpr int kMaxLevel = 6;

enum class Energy : std::int32_t { none, laplace, bilaplace, blend };

struct Face {
  std::int32_t a, b, c;
};

// Where on the surface a tessellated vertex lies: u of the way from a level's vertex a towards b,
// and v towards c. It stays right when the control mesh moves.
struct Site {
  static constexpr std::int32_t kOnEdge = -1;  // For c. Then v is the seam's quantum, or 0.

  std::int32_t a, b, c;
  float u, v;
};

// How near a piece's triangles keep to its surface, and how long they get, in its own units.
struct Limits {
  static constexpr float kUnlimited = 1e15F;  // Its square is still a float.

  float tolerance = kUnlimited;
  bool relative = false;  // The tolerance is in local radii.
  float edge_length = kUnlimited;
};

// The strut that leaves a piece through one of its circles.
struct Cone {
  Vec3f axis;
  float radius, slope;  // At a film's node, and its growth along the axis.
  std::int32_t level;   // Of the circle, when the piece is tessellated.
};

// One control mesh of a batch. All its indices count from its own first vertex, face or edge.
//
// Vertices are ordered: rim (circle by circle), seam, other fixed ones, free. Edges are ordered:
// rim (edge e starts at vertex e), seam, inner. A seam is a border shared with another piece.
struct Piece {
  std::int32_t first_vertex, first_face, first_edge, first_circle;
  std::int32_t vertices, faces, edges;
  std::int32_t rim, border_vertices, border_edges, fixed;
  Energy energy;
  float anchor;  // Fairing's pull back to the control mesh, over the fourth power of the radius.
  bool is_film;  // Its cones start at the origin, in a ball of radius 1.
  Limits limits;
};

// Half-edge 3 f + k runs from corner k of face f to the next corner.
struct Tables {
  const Vec3f* position;
  const Vec3f* normal;
  const float* radius;            // Of the struts about each vertex.
  const std::int32_t* ring_end;   // By vertex: where its slots in `ring` and `neighbour` end.
  const std::int32_t* ring;       // The half-edges that leave each vertex.
  const std::int32_t* neighbour;  // The vertices that they reach.
  const std::int32_t* corner;     // By half-edge: the vertex that it leaves.
  const std::int32_t* edge_of;    // By half-edge: 2 e + side.
  const std::int32_t* side;       // By 2 e + side: the half-edge, or -1 beyond a border.
  const Cone* cone;               // By circle.
};

// The tables of one piece alone.
struct PieceView : Tables, Piece {
  LAMELLA_RULE PieceView(const Tables& t, const Piece& p)
      : Tables{t.position + p.first_vertex,  t.normal + p.first_vertex,
               t.radius + p.first_vertex,    t.ring_end + p.first_vertex,
               t.ring + 3L * p.first_face,   t.neighbour + 3L * p.first_face,
               t.corner + 3L * p.first_face, t.edge_of + 3L * p.first_face,
               t.side + 2L * p.first_edge,   t.cone + p.first_circle},
        Piece(p) {}

  LAMELLA_RULE int circles() const { return rim / kCircleVertices; }
  LAMELLA_RULE int ring_begin(int v) const { return v > 0 ? ring_end[v - 1] : 0; }
  LAMELLA_RULE int twin(int h) const { return side[edge_of[h] ^ 1]; }
};

LAMELLA_RULE int next_half(int h) { return h % 3 == 2 ? h - 2 : h + 1; }
LAMELLA_RULE int previous_half(int h) { return h % 3 == 0 ? h + 2 : h - 1; }

}  // namespace lamella::kernels
