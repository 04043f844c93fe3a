#include "fused/mend.hpp"

#include "geometry/basics.hpp"

namespace lamella {
namespace {

// In radii: how far from a place the first round reaches, and how much further each of the next.
constexpr double kReach = 0.6, kReachPerRound = 0.15;
// The share of the way to its neighbours' middle that a vertex moves, and of the tolerance it
// keeps.
constexpr float kSmoothing = 0.5F, kStricterShare = 0.8F;

}  // namespace

void mend(ControlMesh& mesh, const std::vector<Vec3d>& places, int round) {
  struct Fan {
    Vec3f sum{0, 0, 0}, normal{0, 0, 0};
    float count = 0;
  };
  std::vector<Fan> fans(mesh.position.size());
  for (const Face& f : mesh.faces) {
    const Vec3f normal =
        unit(triangle_normal(mesh.position[f.a], mesh.position[f.b], mesh.position[f.c]));
    for (const auto& [v, next] : {std::pair{f.a, f.b}, {f.b, f.c}, {f.c, f.a}}) {
      fans[v].sum += mesh.position[next] - mesh.position[v];
      fans[v].normal += normal;
      ++fans[v].count;
    }
  }
  for (std::size_t v = mesh.border_vertices + kCircleVertices * mesh.cones.size(); v < fans.size();
       ++v) {
    const double reach =
        (kReach + kReachPerRound * round) * mesh.radius[v] / std::pow(kStricterShare, round);
    const auto is_near = [&](const Vec3d& p) {
      return norm(p - cast<double>(mesh.position[v])) < reach;
    };
    if (std::none_of(places.begin(), places.end(), is_near)) continue;
    // It may add blend, but takes no strut away.
    const Vec3f pull = fans[v].sum * (kSmoothing / fans[v].count);
    const float height = dot(pull, mesh.normal[v]);
    mesh.position[v] += pull - mesh.normal[v] * min(height, 0.0F);
    if (height > 0) mesh.normal[v] = unit(mesh.normal[v] + unit(fans[v].normal));
    mesh.radius[v] *= kStricterShare;
  }
}

}  // namespace lamella
