// Sorts a piece of a surface against solids, so that only what is near their surfaces need be held
// for the cut.
#pragma once

#include <optional>

#include "boolean/lengths.hpp"
#include "boolean/step.hpp"

namespace lamella {

// What becomes of a triangle: one of these, or else the number of the step that drops it. It is
// held if it comes within the margin of a solid's surface before that.
using Fate = std::uint8_t;
inline constexpr Fate kHeld = 254, kPassed = 255;

// A triangle with a corner twice stands for an edge.
std::vector<Fate> find_fates(const TriangleMesh& piece, const BooleanSteps& steps, double margin);
// In order, the triangles that have it.
std::vector<std::uint32_t> with_fate(const std::vector<Fate>& fates, Fate fate);

// By step, as the surface faces when it gets there. Any may be empty for all zeros.
using StepWindings = std::vector<Windings>;

// Adds the share of the triangles that are not held.
void add_windings(const TriangleMesh& piece, const std::vector<Fate>& fates,
                  const BooleanSteps& steps, StepWindings& windings);

// Whether all in the box is passed or else dropped, if it is one of the two and adds no winding.
std::optional<bool> passes_whole(const Box& box, const BooleanSteps& steps, double margin);

struct Sifted {
  // By vertex: it will be in the result as it is. For one of the border that depends on its place
  // alone, so all pieces that have it agree.
  std::vector<std::uint8_t> is_kept;
  std::vector<std::uint32_t> held;
  std::vector<Triangle> passed;  // As they were given.
  MeshShells shells;             // Of those.
  StepWindings windings;
};

// `border` has the edges that other pieces have too. Volumes count from `apex`.
Sifted sift(TriangleMesh& piece, const std::vector<std::array<std::uint32_t, 2>>& border,
            const BooleanSteps& steps, const JoinLengths& lengths, const Vec3d& apex);

// The triangles of a mesh that those of another might reach, if they moved by the margin.
std::vector<std::uint32_t> triangles_in_reach(const TriangleMesh& mesh, const TriangleMesh& other,
                                              double margin);

}  // namespace lamella
