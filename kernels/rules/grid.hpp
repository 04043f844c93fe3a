// Where each vertex and triangle of a refined piece is stored. All back ends share this order.
//
// Refinement turns a control face into a triangular grid with n = 2^level steps a side. Vertices:
// the circles, each in order around itself; the other control vertices; step 1 of every other
// edge, then step 2, ...; inner point 0 of every face, then point 1, ... Triangle q of face f is
// number q * faces + f. So the same point of consecutive faces or edges is contiguous.
#pragma once

#include "rules/tables.hpp"

namespace lamella::kernels {

// A point of a face's grid: i steps towards corner 1 and j steps towards corner 2.
struct GridPoint {
  int i, j;
};

struct GridTriangle {
  GridPoint a, b, c;
};

// The point t steps along side k of a face and s steps in from it.
LAMELLA_RULE GridPoint from_side(int n, int k, int t, int s) {
  return k == 0 ? GridPoint{t, s} : k == 1 ? GridPoint{n - t - s, t} : GridPoint{s, n - t - s};
}

// Rank among all the grid's points, and among its inner ones.
LAMELLA_RULE int grid_rank(int n, GridPoint g) { return g.j * (n + 1) - g.j * (g.j - 1) / 2 + g.i; }
LAMELLA_RULE int inner_rank(int n, GridPoint g) { return grid_rank(n - 3, {g.i - 1, g.j - 1}); }
LAMELLA_RULE int grid_size(int n) { return (n + 1) * (n + 2) / 2; }

LAMELLA_RULE GridPoint inner_point(int n, int rank) {
  int j = 1;
  for (; rank >= n - 1 - j; ++j) rank -= n - 1 - j;
  return {rank + 1, j};
}

// Triangle k of the 2 (n - j) - 1 in row j.
LAMELLA_RULE GridTriangle row_triangle(int j, int k) {
  const int i = k / 2;
  if (k % 2 == 0) return {{i, j}, {i + 1, j}, {i, j + 1}};
  return {{i + 1, j + 1}, {i, j + 1}, {i + 1, j}};
}

LAMELLA_RULE GridTriangle grid_triangle(int n, int q) {
  int j = 0;
  for (; q >= 2 * (n - j) - 1; ++j) q -= 2 * (n - j) - 1;
  return row_triangle(j, q);
}

// The k-th of the six neighbours of a grid point.
LAMELLA_RULE GridPoint grid_neighbour(GridPoint g, int k) {
  return {g.i + (k == 0 || k == 5) - (k == 2 || k == 3), g.j + (k == 1 || k == 2) - (k >= 4)};
}

// The old edge ab and far corners c and d under a new point that has an odd coordinate.
struct GridDiamond {
  GridPoint a, b, c, d;
};

LAMELLA_RULE GridDiamond grid_diamond(GridPoint fine) {
  const int i = fine.i / 2, j = fine.j / 2;
  if (fine.j % 2 == 0) return {{i, j}, {i + 1, j}, {i, j + 1}, {i + 1, j - 1}};
  if (fine.i % 2 == 0) return {{i, j}, {i, j + 1}, {i + 1, j}, {i - 1, j + 1}};
  return {{i + 1, j}, {i, j + 1}, {i, j}, {i + 1, j + 1}};
}

// The vertices strictly inside a half-edge are start + t * stride, for t = 1 .. n - 1.
struct Run {
  int start, stride;
};

struct Layout {
  int n, rim, faces, plain_edges, first_on_edges, first_in_faces;

  LAMELLA_RULE Layout(const Piece& piece, int level)
      : n(1 << level),
        rim(piece.rim),
        faces(piece.faces),
        plain_edges(piece.edges - piece.rim),
        first_on_edges(rim * (n - 1) + piece.vertices),
        first_in_faces(first_on_edges + (n - 1) * plain_edges) {}

  LAMELLA_RULE int vertex_count() const { return first_in_faces + (n - 1) * (n - 2) / 2 * faces; }
  LAMELLA_RULE int triangle_count() const { return n * n * faces; }
  LAMELLA_RULE int control(int v) const { return v < rim ? v * n : v + rim * (n - 1); }
  LAMELLA_RULE int inner(int f, GridPoint g) const {
    return first_in_faces + inner_rank(n, g) * faces + f;
  }

  LAMELLA_RULE Run edge_run(int e) const {
    if (e < rim) return {e * n, 1};
    return {first_on_edges - plain_edges + e - rim, plain_edges};
  }

  LAMELLA_RULE Run run(const PieceView& piece, int h) const {
    const Run r = edge_run(piece.edge_of[h] >> 1);
    const int backward = piece.edge_of[h] & 1;
    return {r.start + backward * n * r.stride, r.stride - 2 * backward * r.stride};
  }

  // The vertex t steps along a half-edge, its ends included.
  LAMELLA_RULE int along(const PieceView& piece, int h, int t) const {
    if (t == 0) return control(piece.corner[h]);
    if (t == n) return control(piece.corner[next_half(h)]);
    const Run r = run(piece, h);
    return r.start + t * r.stride;
  }

  LAMELLA_RULE int at(const PieceView& piece, int f, GridPoint g) const {
    if (g.j == 0) return along(piece, 3 * f, g.i);
    if (g.i + g.j == n) return along(piece, 3 * f + 1, g.j);
    if (g.i == 0) return along(piece, 3 * f + 2, n - g.j);
    return inner(f, g);
  }

  // The vertex t steps along a half-edge and one step into its face.
  LAMELLA_RULE int beside(const PieceView& piece, int h, int t) const {
    return at(piece, h / 3, from_side(n, h % 3, t, 1));
  }

  LAMELLA_RULE Face triangle(const PieceView& piece, int index) const {
    const GridTriangle t = grid_triangle(n, index / faces);
    const int f = index % faces;
    return {at(piece, f, t.a), at(piece, f, t.b), at(piece, f, t.c)};
  }
};

LAMELLA_RULE Vec3f border_axis(const PieceView& piece, int e) {
  return e < piece.rim ? piece.cone[e / kCircleVertices].axis : Vec3f{0, 0, 0};
}

}  // namespace lamella::kernels
