#include "pipeline/verifier.hpp"

#include "geometry/crossings.hpp"
#include "graph/validate.hpp"
#include "io/mesh_format.hpp"

namespace lamella {
namespace {

// Corners are numbered in 32 bits, and one more part must still fit.
constexpr std::size_t kMostCorners = 0xF0000000;

}  // namespace

void Verifier::add(const Part& part) {
  if (triangles_.size() > kMostCorners)
    throw InputError("`verify` handles at most 1.3 billion triangles; leave it out");
  for_each_new_vertex(part, precise_, [&](const auto* p, const float*) {
    positions_.insert(positions_.end(), p, p + 3);
  });
  for_each_triangle(part, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    triangles_.insert(triangles_.end(), {a, b, c});
  });
}

void Verifier::verify() const {
  const auto fail = [](const char* fault, const Vec3d& p) {
    throw GeometryError(
        std::string("the finished mesh ") + fault + " at " + to_text(p) +
        "; this is a fault in Lamella, which a slightly different radius may avoid");
  };
  if (const auto edge = find_open_edge(triangles_.data(), triangles_.size() / 3))
    fail("is open", reinterpret_cast<const Vec3d*>(positions_.data())[(*edge)[0]]);
  const std::vector<Vec3d> crossings =
      find_crossings(positions_.data(), triangles_.data(), triangles_.size() / 3);
  if (!crossings.empty()) fail("crosses itself", crossings[0]);
}

}  // namespace lamella
