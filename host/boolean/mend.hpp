// Makes a mesh valid as it will be written, by the least changes that do.
//
// Rounding flattens or turns over triangles that are only a few steps of float32 wide. Those are
// taken out by collapsing or flipping an edge, or by shifting a vertex. The test is exact.
#pragma once

#include <optional>

#include "boolean/lengths.hpp"
#include "boolean/triangle_mesh.hpp"

namespace lamella {

// How much of the shape hangs on a vertex. It may merge only into one that is at least as firm.
enum class Firmness : std::uint8_t { loose, on_face, on_edge, corner, fixed };

struct Mendable {
  TriangleMesh mesh;  // Rounded. Every vertex that is not fixed has one whole fan of triangles.
  std::vector<Firmness> firmness;      // By point.
  std::vector<std::uint32_t> sources;  // By triangle. They stay with their triangles.
  std::vector<Triangle> witnesses;     // More of the same surface, which must not be crossed.
};

// Returns the triangles that are still at fault. The points keep their numbers.
std::vector<std::uint32_t> mend(Mendable& surface, const JoinLengths& lengths);

// For a closed mesh, of which it drops the points that are no longer used. Gives a place at which
// it is still at fault, if there is one.
std::optional<Vec3d> mend_body(TriangleMesh& body, const JoinLengths& lengths);

}  // namespace lamella
