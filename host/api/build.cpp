#include "graph/validate.hpp"
#include "io/files.hpp"
#include "pipeline/mesh_output.hpp"
#include "step/step_output.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

Report build_all(const Lattice& lattice, const BuildOptions& options, Sink* sink,
                 const std::string& path, const WriteOptions& write) {
  Stopwatch total;
  Report report;
  const bool rounds =
      sink != nullptr ? !sink->wants_precise() : !path.empty() && !write.double_precision;
  BackendChoice backend;
  const auto prepare = [&] {
    validate_buildable(lattice);
    if (!path.empty()) make_mesh_format(path, lattice, write);
    backend = choose_backend(options, expected_triangles(lattice, options),
                             write.team != nullptr ? write.team->rank() : 0);
  };
  write.team != nullptr ? run_together(*write.team, prepare) : prepare();
  MesherPool pool(backend);
  const auto attempt = [&](const Plan& plan) {
    Stopwatch watch;
    BuildContext context(lattice, options, plan, backend, rounds);
    FilmCache cache;
    cache.find_repeats(context);
    report.seconds.cut += watch.lap();
    return write.team != nullptr
               ? deliver_share(context, pool, cache, path, write, report).unfit
               : deliver(context, pool, cache, sink, path, write, nullptr, report).unfit;
  };
  until_fit(lattice, options, report, attempt, write.team);
  report.seconds.total = total.lap();
  return report;
}

void scale_radii(Lattice& lattice, const Lattice& original, double factor) {
  for (std::size_t s = 0; s < lattice.struts.size(); ++s) {
    lattice.struts[s].radius_a = factor * original.struts[s].radius_a;
    lattice.struts[s].radius_b = factor * original.struts[s].radius_b;
  }
  for (std::size_t n = 0; n < lattice.balls.size(); ++n)
    lattice.balls[n] = factor * original.balls[n];
}

// Bisects to 0.2 %, between a millionth and a million times the given radii.
double clear_scale(const Lattice& lattice, const BuildOptions& options, bool clear_now) {
  Lattice scaled = lattice;
  const auto is_clear = [&](double factor) {
    if (options.progress && !options.progress({})) throw Cancelled();
    scale_radii(scaled, lattice, factor);
    return make_plan(scaled, options).fused.empty();
  };
  double clear = 1, crowded = 1;
  if (clear_now) {
    while (is_clear(crowded *= 2) && crowded < 1e6) clear = crowded;
  } else {
    if (!is_clear(1e-6)) return 0;
    while (!is_clear(clear /= 2)) crowded = clear;
  }
  while (crowded > 1.002 * clear) {
    const double middle = std::sqrt(clear * crowded);
    (is_clear(middle) ? clear : crowded) = middle;
  }
  return clear;
}

}  // namespace

bool is_plain_mesh(const std::string& path, const WriteOptions& write) {
  return !is_step(path) && extension(path) != "usda" && !write.control_mesh &&
         write.team == nullptr;
}

Report build(const Lattice& lattice, const BuildOptions& options, Sink& sink) {
  return run_guarded(options, [&] { return build_all(lattice, options, &sink, "", {}); });
}

Report build(const Lattice& lattice, const BuildOptions& options) {
  return build(lattice, options, "");
}

Report build(const Lattice& lattice, const BuildOptions& options, const std::string& path,
             const WriteOptions& write) {
  const std::string ending = extension(path);
  if (write.team != nullptr &&
      (options.verify || (!path.empty() && ending != "stl" && ending != "ply"))) {
    throw InputError(
        "several ranks write only .stl and .ply, and without --verify; run one process for that");
  }
  BuildOptions chosen = options;
  if (write.control_mesh || ending == "usda") {
    chosen.levels = 0;
    chosen.edge_length = 0;
  }
  return run_guarded(chosen, [&] {
    return is_step(path) ? write_step(lattice, chosen, path)
                         : build_all(lattice, chosen, nullptr, path, write);
  });
}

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
