// Divides triangles at new vertices, and along strokes between those.
#pragma once

#include <functional>

#include "boolean/triangle_mesh.hpp"

namespace lamella {

// A new vertex in one triangle. It may be listed more than once.
struct Mark {
  // The edge is one of the triangle's, and the share counts from its lower vertex.
  static Mark on_edge(const TriangleMesh& mesh, std::uint32_t triangle, std::uint32_t vertex,
                      std::array<std::uint32_t, 2> edge, double share);
  // The weights are the corners', and need not add up to 1.
  static Mark inside(std::uint32_t triangle, std::uint32_t vertex, const Vec3d& weights);

  std::uint32_t triangle, vertex;
  double u, v;                      // As in Triangulation.
  std::uint32_t stroke_to = kNone;  // Another of the triangle's new vertices.
};

// Of the strokes in a triangle, seen from outside.
enum class Hand : std::uint8_t { unknown, left, right };

struct Facet {
  Triangle corners;
  std::uint32_t source;  // The triangle that it is a piece of.
  Hand hand;
};

struct Divided {
  std::vector<std::vector<Facet>> runs;  // One after the other, in the order of their sources.
  // The new vertices at which a triangle could not be divided, since marks coincide or strokes
  // cross. The facets are of no use if there is one.
  std::vector<std::uint32_t> failed;
};

// A triangle's marks are made only while it is divided, on any thread.
struct MarkSource {
  std::function<std::size_t(std::uint32_t triangle)> count;
  std::function<void(std::uint32_t triangle, std::vector<Mark>& marks)> add;
};

Divided divide(const TriangleMesh& mesh, const MarkSource& marks);
Divided divide(const TriangleMesh& mesh, const std::vector<Mark>& marks);

}  // namespace lamella
