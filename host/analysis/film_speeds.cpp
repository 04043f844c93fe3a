#include "analysis/film_speeds.hpp"

#include "cpu/cpu_backend.hpp"
#include "geometry/bvh.hpp"
#include "meshing/piece_mesher.hpp"
#include "meshing/tables.hpp"
#include "plan/cuts.hpp"

namespace lamella {
namespace {

// In the strut's radii: far above the solver's noise, and small enough that an even star stays so.
constexpr double kDifference = 0.003;
// Where the two sides' speeds differ by more anywhere, one holds a step, and the calmer one serves.
constexpr float kMostDisagreement = 2;
// A tessellated film takes its speeds from the nearest vertices at this level.
constexpr int kSampledLevel = 2;

// Returns the new unit of length, or 0 if the star has no film.
double thicken(const BuildContext& context, const PlacedPiece& film, std::size_t end, double more,
               Star& star) {
  star.ends[end].radius += more;
  double scale = ball_at(context.lattice, film.number) / film.placement.scale;
  for (const StrutEnd& each : star.ends) scale = std::max(scale, each.radius);
  for (StrutEnd& each : star.ends) each.radius /= scale;
  if (!star.find_clearances()) return 0;
  for (std::size_t k = 0; k < star.ends.size(); ++k) {
    StrutEnd& each = star.ends[k];
    each.cut = context.plan.tight[film.circles[k]] != 0
                   ? each.cut / scale
                   : wanted_cut(context.options, each.clearance, each.radius, star.is_free_end(),
                                each.slope);
  }
  return scale;
}

std::vector<std::uint32_t> nearest_vertices(const kernels::RefinedMesh& from,
                                            const kernels::RefinedMesh& to) {
  std::vector<Boxf> boxes;
  for (const Vec3f& p : to.positions) boxes.push_back({p, p});
  const Bvh tree(std::move(boxes));
  std::vector<std::uint32_t> nearest;
  for (const Vec3f& p : from.positions)
    nearest.push_back(tree.nearest(p, [&](std::uint32_t v) { return norm2(to.positions[v] - p); }));
  return nearest;
}

}  // namespace

std::vector<float> film_speeds(const BuildContext& context, const PlacedPiece& film) {
  const LocalPiece& local = *film.local;
  const Spacing& spacing = film_variant(local.variant);
  FilmBuilder builder;
  ControlMesh control;
  Star base = star_of(local.key);
  if (!base.find_clearances() ||
      !builder.build(base, spacing, control, local.inherited ? &local.recipe : nullptr))
    return {};
  const Recipe recipe = builder.recipe();
  const auto backend = kernels::make_cpu_backend();
  const kernels::Settings settings{context.options.levels.value_or(kSampledLevel)};
  kernels::RefinedMesh middle, changed[2];
  kernels::RefinedMesh* const meshes[] = {&middle, changed, changed + 1};
  kernels::Batch batch;
  if (!append_piece(batch, control, energy_of(context.options.fairing))) return {};
  backend->run(batch, settings, meshes);
  const std::vector<std::uint32_t> nearest =
      context.options.levels ? std::vector<std::uint32_t>() : nearest_vertices(local.mesh, middle);
  std::vector<float> speeds;
  for (std::size_t end = 0; end < base.ends.size(); ++end) {
    const double step = kDifference * base.ends[end].radius;
    float scales[2];
    batch.clear();
    for (int side = 0; side < 2; ++side) {
      Star star = base;
      scales[side] = float(thicken(context, film, end, side == 0 ? -step : step, star));
      if (scales[side] == 0 || !builder.build(star, spacing, control, &recipe) ||
          !append_piece(batch, control, energy_of(context.options.fairing)))
        return {};
    }
    backend->run(batch, settings, meshes + 1);
    const auto slope = [&](int side, std::size_t v) {
      const std::size_t at = nearest.empty() ? v : nearest[v];
      return dot(changed[side].positions[at] * scales[side] - middle.positions[at],
                 middle.normals[at]) /
             float(side == 0 ? -step : step);
    };
    float disagreement = 0, fastest[2] = {0, 0};
    for (std::size_t v = 0; v < local.mesh.positions.size(); ++v) {
      disagreement = max(disagreement, std::abs(slope(0, v) - slope(1, v)));
      for (int side = 0; side < 2; ++side)
        fastest[side] = max(fastest[side], std::abs(slope(side, v)));
    }
    const float forward = disagreement < kMostDisagreement ? 0.5F : float(fastest[1] < fastest[0]);
    for (std::size_t v = 0; v < local.mesh.positions.size(); ++v)
      speeds.push_back(slope(0, v) + forward * (slope(1, v) - slope(0, v)));
  }
  return speeds;
}

}  // namespace lamella
