// Sorts a piece of a surface against a solid, so that only what is near the solid's surface need be
// held for the cut.
#pragma once

#include "boolean/closed_mesh.hpp"
#include "boolean/lengths.hpp"

namespace lamella {

// What becomes of a vertex depends on its place alone, so all pieces that have it agree.
struct Sifted {
  // By vertex: it is outside the solid and beyond the band, and so will be in the result as it is.
  std::vector<std::uint8_t> is_kept;
  std::vector<std::uint32_t> held;  // The triangles within the margin of the solid's surface.
  std::vector<Triangle> passed;     // Those of the rest that are outside the solid.
  MeshShells shells;                // Of the rest.
  Windings windings;                // Likewise.
};

// Volumes count from `apex`.
Sifted sift(const TriangleMesh& piece, const ClosedMesh& solid, const JoinLengths& lengths,
            const Vec3d& apex);

// The triangles of a mesh that those of another might reach, if they moved by the margin.
std::vector<std::uint32_t> triangles_in_reach(const TriangleMesh& mesh, const TriangleMesh& other,
                                              double margin);

}  // namespace lamella
