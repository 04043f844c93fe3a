// The constrained Delaunay triangulation of one triangle, by flips (Lawson, 1977; Sloan, 1993).
//
// A point is given by its weights for corners 1 and 2, as whole numbers. So a point of an edge lies
// on it exactly, and every turn is decided exactly, however thin the triangle is in the world.
#pragma once

#include "geometry/triangle_pair.hpp"
#include "remesh/half_edges.hpp"

namespace lamella {

// What the three weights of a point add up to.
inline constexpr double kWholeWeight = 0x1p52;

// It holds its memory from one triangle to the next.
class Triangulation {
 public:
  // The corners are vertices 0, 1 and 2.
  void start(const Corners& corners);
  // Gives the point the next vertex. False if another is there already.
  bool insert(double u, double v);
  // Once all points are in. Makes an edge of a stroke, of which at most one leaves each vertex.
  // False if it runs through a vertex or across another stroke.
  bool draw(int from, int to);
  // After the last stroke.
  void finish() { make_delaunay(); }

  const HalfEdges& mesh() const { return mesh_; }
  bool is_stroke(int h) const { return stroke_to_[mesh_.corner[h]] == mesh_.tip(h); }
  bool is_along_stroke(int h) const {
    return is_stroke(h) || stroke_to_[mesh_.tip(h)] == mesh_.corner[h];
  }

 private:
  int turn(int a, int b, int c) const;
  int locate(const Vec3d& p);
  bool list_crossed(int from, int to);
  bool can_flip(int h) const;
  bool is_better_flipped(int h) const;
  void flip(int h);
  void make_delaunay();

  HalfEdges mesh_;
  Vec3d along_u_, along_v_;  // In the world.
  std::vector<int> stroke_to_;
  std::vector<int> doubtful_;  // Half-edges that may not be Delaunay.
  std::vector<std::array<int, 2>> crossed_;
  std::uint64_t steps_ = 0;
};

}  // namespace lamella
