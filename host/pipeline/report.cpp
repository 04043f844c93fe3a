#include "pipeline/report.hpp"

#include <fmt/format.h>

#include "graph/units.hpp"
#include "graph/validate.hpp"
#include "io/files.hpp"

namespace lamella {
namespace {

// Bytes that a control face of a fused junction takes while that junction is built.
constexpr double kBytesPerFusedFace = 130;

// Films and shells are joined by struts into surfaces. One that encloses no volume is a void's.
void count_bodies(const BuildContext& context, const Streamed& streamed, Report& report) {
  const Plan& plan = context.plan;
  std::vector<double> volumes;
  FlatMap<std::uint32_t> shell_of;
  for (const auto& entry : streamed.shells) {
    for (const Shell& shell : entry.second) {
      for (const std::uint32_t circle : shell.circles)
        shell_of.emplace(circle, std::uint32_t(volumes.size()));
      volumes.push_back(shell.volume);
    }
  }
  const auto shells = std::uint32_t(volumes.size());
  const auto item = [&](std::uint32_t circle) {
    return plan.junction_of(circle) < plan.first_fused() ? shells + plan.junction_of(circle)
                                                         : *shell_of.find(circle);
  };
  DisjointSets sets(shells + plan.first_fused());
  for (std::uint32_t s = 0; s < plan.spans.size(); ++s) sets.unite(item(2 * s), item(2 * s + 1));
  for (std::uint32_t k = shells; k-- > 0;) {
    sets.find(k) == k ? void(++(volumes[k] < 0 ? report.voids : report.bodies))
                      : void(volumes[sets.find(k)] += volumes[k]);
  }
  for (std::uint32_t n = 0; n < plan.first_fused(); ++n)
    report.bodies += plan.kinds[n] != JunctionKind::none && sets.find(shells + n) == shells + n;
}

void warn(const BuildContext& context, Report& report) {
  const auto add = [&](bool applies, const std::string& text) {
    if (applies) report.warnings.push_back(text);
  };
  const auto asked_flat = std::uint64_t(
      std::count(context.lattice.flat_ends.begin(), context.lattice.flat_ends.end(), 1));
  add(report.bodies > 1, fmt::format("the lattice is {} separate bodies; in a file's lattice, "
                                     "--drop-floating keeps the largest",
                                     report.bodies));
  add(report.voids > 0, fmt::format("closed voids, which trap powder or resin: {}", report.voids));
  add(asked_flat > report.flat_ends,
      fmt::format("{} flat strut ends are round, because other struts meet or touch them",
                  asked_flat - report.flat_ends));
  add(context.options.fairing == Fairing::laplace || context.options.fairing == Fairing::bilaplace,
      "this fairing thins the lattice at convex nodes; the default, blend, does not");
  add(!context.lattice.solids.empty(),
      "the file's solids are carried along as bodies of their own, and may overlap the lattice");
  for (std::size_t k = 0; k < context.plan.fused.size(); ++k) {
    const double bytes = kBytesPerFusedFace * expected_faces(context.plan, k);
    if (bytes < double(std::max<std::uint64_t>(context.options.memory, 64 << 20))) continue;
    add(true,
        fmt::format(
            "the control mesh of one fused junction takes up to {:.0f} MB, which is over --memory",
            bytes / 1e6));
    break;
  }
}

}  // namespace

void fill_report(const BuildContext& context, const Streamed& streamed, Report& report) {
  const Plan& plan = context.plan;
  const Totals& totals = streamed.totals;
  const Report::Seconds seconds = report.seconds;
  report = {};
  report.seconds = seconds;
  report.nodes = context.lattice.nodes.size();
  report.struts = context.lattice.struts.size();
  report.triangles = totals.triangles;
  report.vertices = totals.vertices;
  for (const auto& entry : streamed.shells) {
    for (const Shell& shell : entry.second) report.vertices += shell.euler;
  }
  report.levels = totals.level;
  report.volume = totals.volume;
  report.area = totals.area;
  report.linear_fallbacks = totals.fallbacks;
  const Box box = solid_bounds(context.lattice);
  report.lower = point(box.lower);
  report.upper = point(box.upper);
  report.unit = context.lattice.unit;
  report.backend = context.backend.name();
  report.backend_reason = context.backend.reason;
  report.films = std::count(plan.kinds.begin(), plan.kinds.end(), JunctionKind::film);
  report.flat_ends = std::count(plan.kinds.begin(), plan.kinds.end(), JunctionKind::flat_end);
  report.fused = plan.fused.size();
  report.tight_films = count_tight_films(plan);
  report.cylinders = plan.spans.size();
  report.circles = plan.circle_count();
  report.subdivision_faces = report.films + report.fused;
  report.fused_places = crowded_places(context.lattice, plan);
  report.cleaning = context.lattice.cleaning;
  report.warnings = context.lattice.warnings;
  // V = F / 2 + the Euler characteristic: 2 for each film, less 2 for each strut.
  std::uint64_t carried = 0;
  for (const Solid& solid : context.lattice.solids) carried += solid.triangles.size();
  report.vertices += (totals.triangles - carried) / 2 + 2 * (report.films + report.flat_ends) -
                     2 * report.cylinders;
  count_bodies(context, streamed, report);
  warn(context, report);
  report.bodies += context.lattice.solids.size();
}

void warn_of_lost_unit(const std::string& path, Report& report) {
  const double millimetres = metres(report.unit) / metres(Unit::millimeter);
  if (extension(path) != "stl" || millimetres == 1) return;
  report.warnings.push_back(
      fmt::format("STL has no unit and slicers assume millimetres, but this file's unit is the {}; "
                  "scale it by {:g} there, or write .3mf, which holds the unit",
                  unit_name(report.unit), millimetres));
}

void refuse_crowding(const Lattice& lattice, const BuildOptions& options, const Plan& plan) {
  if (options.crowded != Crowded::refuse || plan.fused.empty()) return;
  CrowdedPlace place = crowded_places(lattice, plan)[0];
  const bool more = place.struts.size() > 8;
  place.struts.resize(std::min<std::size_t>(place.struts.size(), 8));
  throw GeometryError(
      fmt::format("{} crowded place(s); the first is at {}, with struts {}{}; use --crowded fuse, "
                  "or a radius that `lamella check` finds clear",
                  plan.fused.size(), to_text(vec(place.centre)), fmt::join(place.struts, ", "),
                  more ? ", ..." : ""));
}

}  // namespace lamella
