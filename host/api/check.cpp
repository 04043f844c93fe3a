// What is crowded, found from plans alone.
#include "graph/validate.hpp"
#include "plan/plan.hpp"
#include "runtime/guarded.hpp"

namespace lamella {
namespace {

// The clear scale is sought between these, to this ratio.
constexpr double kLeastScale = 1e-6, kMostScale = 1e6, kScaleRatio = 1.002;

void scale_radii(Lattice& lattice, const Lattice& original, double factor) {
  for (std::size_t s = 0; s < lattice.struts.size(); ++s) {
    lattice.struts[s].radius_a = factor * original.struts[s].radius_a;
    lattice.struts[s].radius_b = factor * original.struts[s].radius_b;
  }
  for (std::size_t n = 0; n < lattice.balls.size(); ++n)
    lattice.balls[n] = factor * original.balls[n];
}

double clear_scale(const Lattice& lattice, const BuildOptions& options, bool clear_now) {
  Lattice scaled = lattice;
  const auto is_clear = [&](double factor) {
    if (options.progress && !options.progress({})) throw Cancelled();
    scale_radii(scaled, lattice, factor);
    return make_plan(scaled, options).fused.empty();
  };
  double clear = 1, crowded = 1;
  if (clear_now) {
    while (is_clear(crowded *= 2) && crowded < kMostScale) clear = crowded;
  } else {
    if (!is_clear(kLeastScale)) return 0;
    while (!is_clear(clear /= 2)) crowded = clear;
  }
  while (crowded > kScaleRatio * clear) {
    const double middle = std::sqrt(clear * crowded);
    if (is_clear(middle)) {
      clear = middle;
    } else {
      crowded = middle;
    }
  }
  return clear;
}

}  // namespace

Crowding check(const Lattice& lattice, const BuildOptions& options) {
  return run_guarded(options, [&] {
    validate_buildable(lattice);
    const Plan plan = make_plan(lattice, options);
    Crowding crowding{crowded_places(lattice, plan), 0, count_tight_films(plan),
                      clear_scale(lattice, options, plan.fused.empty())};
    std::vector<bool> crowded(lattice.struts.size());
    for (const auto& members : plan.fused) {
      for (const FusedCapsule& member : members) {
        if (member.strut != kNone) crowded[member.strut] = true;
      }
    }
    crowding.crowded_struts = std::count(crowded.begin(), crowded.end(), true);
    for (const Strut& s : lattice.struts)
      crowding.clear_radius = std::max({crowding.clear_radius, crowding.clear_scale * s.radius_a,
                                        crowding.clear_scale * s.radius_b});
    return crowding;
  });
}

}  // namespace lamella
