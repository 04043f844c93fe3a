// The edits by which a small mesh is mended.
#pragma once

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

// Such an edge of a cut is collapsed even if nothing is at fault there.
inline bool is_short_edge(Firmness start, const Vec3d& edge, const JoinLengths& lengths) {
  constexpr double kInGrains = 4;
  return (start == Firmness::on_face || start == Firmness::on_edge) &&
         norm2(edge) < kInGrains * kInGrains * lengths.grain * lengths.grain;
}

// Returns the triangles that are still at fault. The points keep their numbers.
std::vector<std::uint32_t> mend_all_over(Mendable& surface, const JoinLengths& lengths);

}  // namespace lamella
