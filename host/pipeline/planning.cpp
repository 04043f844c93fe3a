#include "pipeline/planning.hpp"

#include <fmt/format.h>

#include "graph/validate.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

constexpr std::size_t kMostStrutsNamed = 8;

void refuse_crowding(const Lattice& lattice, const BuildOptions& options, const Plan& plan) {
  if (options.crowded != Crowded::refuse || plan.fused.empty()) return;
  CrowdedPlace place = crowded_places(lattice, plan)[0];
  const bool more = place.struts.size() > kMostStrutsNamed;
  place.struts.resize(std::min<std::size_t>(place.struts.size(), kMostStrutsNamed));
  throw GeometryError(
      fmt::format("{} crowded place(s); the first is at {}, with struts {}{}; use --crowded fuse, "
                  "or a radius that `lamella check` finds clear",
                  plan.fused.size(), to_text(vec(place.centre)), fmt::join(place.struts, ", "),
                  more ? ", ..." : ""));
}

void plan_anew(BuildRun& run) {
  const BuildContext& context = run.context;
  Surface& surface = run.surface;
  run.ranks.together(
      [&] { surface.plan = make_plan(context.lattice, context.options, surface.unfit); });
  refuse_crowding(context.lattice, context.options, surface.plan);
  surface.finished = 0;
  if (context.is_kept) surface.make_room();
}

}  // namespace

void cut(BuildRun& run) {
  Stopwatch watch;
  if (!run.surface.is_planned()) plan_anew(run);
  run.context.find_repeats();
  run.times.add(&Report::Seconds::cut, watch.lap());
}

void fuse_instead(BuildRun& run, const std::vector<std::uint32_t>& unfit) {
  std::vector<std::uint32_t>& all = run.surface.unfit;
  all.insert(all.end(), unfit.begin(), unfit.end());
  std::sort(all.begin(), all.end());
  run.surface.plan = {};
  cut(run);
}

}  // namespace lamella
