// A junction as faces that share edges and vertices, in the junction's own coordinates.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

// A face's loop runs along an edge in one of two directions.
inline int use_of(int edge, bool reversed = false) { return 2 * edge + (reversed ? 1 : 0); }
inline int edge_of(int use) { return use / 2; }
inline bool is_reversed(int use) { return use % 2 == 1; }

struct FaceSet {
  struct Edge {
    int from, to;            // Vertices.
    int circle;              // The end circle that it runs along, with the azimuth, or -1.
    std::vector<int> poles;  // Otherwise a cubic B-spline's control points.
  };
  // A B-spline patch that faces out, or with no segments the disc inside circle 0.
  struct Face {
    int segments_u, segments_v;
    std::vector<int> poles;  // Row by row, as in SplinePatch.
    std::vector<int> loop;   // Uses of edges, anticlockwise from outside.
  };

  std::vector<Vec3d> points;
  std::vector<int> vertices;  // Points.
  std::vector<Edge> edges;
  std::vector<Face> faces;
  std::vector<std::vector<int>> rims;  // By circle: its edges in order, from azimuth 0.

  int add_point(const Vec3d& p) {
    points.push_back(p);
    return int(points.size()) - 1;
  }
  int add_vertex(const Vec3d& p) {
    vertices.push_back(add_point(p));
    return int(vertices.size()) - 1;
  }
  int add_edge(Edge edge) {
    edges.push_back(std::move(edge));
    return int(edges.size()) - 1;
  }
};

}  // namespace lamella
