// What is held back of the parts that come near a solid, until the cut.
#pragma once

#include "boolean/combine.hpp"
#include "pipeline/ranks.hpp"

namespace lamella {

// It is plain data, which ranks can exchange.
struct HeldParts {
  // Its triangles count from its own first vertex.
  struct Entry {
    std::uint32_t owner, vertex_count, triangle_count;
    PartKind kind;
    bool is_witness;  // Then its triangles are copies, which are only tested against.
  };
  struct Vertex {
    Vec3d position;
    Vec3f normal{0, 0, 0};
    bool is_kept = false;  // Its part brings it.
  };

  std::vector<Entry> entries;
  std::vector<Vertex> vertices;
  std::vector<Triangle> triangles;

  // Returns the first of the mesh's vertices.
  Vertex* add(const TriangleMesh& mesh, PartKind kind, std::uint32_t owner);
  void add_witnesses(const TriangleMesh& mesh);
  void append(const HeldParts& more);
  // Those of all ranks, one after the other.
  HeldParts gathered(const Ranks& ranks) &&;
};

// One long list would be copied as it grows, and many short ones never go back to the system.
void append_in_blocks(std::vector<HeldParts>& blocks, const HeldParts& more);

// The held parts as one mesh.
struct HeldZone {
  explicit HeldZone(std::vector<HeldParts> parts);

  // What outlasts the zone.
  TriangleMesh mesh;
  std::vector<Vec3f> normals;  // Of the points that are not only witnesses', which come first.
  std::vector<bool> is_kept;   // Likewise.
  std::vector<HeldParts::Entry> entries;  // Whose its triangles are, in order.

  ContactZone zone;
};

}  // namespace lamella
