#include "model/kept_edit.hpp"

#include "graph/validate.hpp"
#include "pipeline/pipeline.hpp"
#include "pipeline/solid_join.hpp"
#include "runtime/guarded.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

using State = Model::State;

// If at most one strut in so many differs from the last fresh surface, updating that is quicker
// than planning the whole lattice.
constexpr std::size_t kFewStruts = 50;

PosedRig first_pose(const State& state, std::vector<kernels::Values> changes) {
  PosedRig posed{make_rig(state.context(), bind_all(state))};
  const Numbers numbers(state.lattice);
  const std::vector<kernels::Values> whole = numbers.values();
  changes.insert(changes.begin(), whole.begin(), whole.end());
  posed.pose = posed.rig->mover().edit(nullptr, changes);
  return posed;
}

// Leaves `next` proven, and says whether it still has its triangles.
bool mend(std::shared_ptr<State>& next) {
  const State& base = *next->base;
  auto fresh = std::make_shared<State>(next->like(next->graph()));
  validate_buildable(fresh->lattice);
  LAMELLA_ASSERT(next->posed.pose->verdict.has_bad_input == 0);
  const std::vector<std::uint32_t> changed = changed_struts(base.lattice, fresh->lattice);
  const auto finish_fresh = [&] {
    fresh->surface = base.surface;
    refresh(*fresh, base.lattice, changed);
  };
  const bool is_local = changed.size() * kFewStruts <= base.lattice.struts.size();
  if (is_local) finish_fresh();
  Surface surface = fresh->surface;
  MesherPool pool(next->backend);
  BuildRun run(fresh->lattice, next->options, Precision::float32, surface, pool);
  run.context.is_kept = true;
  if (std::optional<Remade> remade = remake(run, next->posed)) {
    const bool is_same = remade->posed.rig->has_triangles_of(*next->posed.rig);
    next->posed = std::move(remade->posed);
    next->remade = std::move(remade->junctions);
    if (!is_same || !next->when_rigged)
      next->when_rigged = std::make_shared<Numbers>(is_same ? base.lattice : fresh->lattice);
    if (is_local) next->base = std::move(fresh);
    return is_same;
  }
  if (!is_local) finish_fresh();
  fresh->remade = all_junctions(fresh->surface.plan);
  next = std::move(fresh);
  return false;
}

}  // namespace

Bindings bind_all(const State& state) {
  MesherPool pool(state.backend);
  return bind_on_host(state.context(), state.surface, pool, all_junctions(state.surface.plan));
}

bool may_be_cut(const State& state) {
  if (!state.unchanging().operations.empty()) return true;
  if (!unites_solids(state.unchanging(), state.options)) return false;
  const Lattice& lattice = state.graph();
  const Box reach = solid_bounds(lattice).padded(radius_range(lattice).widest);
  return std::any_of(lattice.solids.begin(), lattice.solids.end(),
                     [&](const Solid& solid) { return reach.overlaps(bounds_of(solid.points)); });
}

std::shared_ptr<const State> edit_kept(const std::shared_ptr<const State>& state,
                                       const std::vector<kernels::Values>& changes,
                                       Regeneration& result) {
  Stopwatch watch;
  auto next = std::make_shared<State>(state->like({}));
  next->base = state->is_posed() ? state->base : state;
  next->when_rigged = state->when_rigged;
  if (are_on_host(changes) && (state->numbers || !state->is_posed())) {
    auto numbers =
        std::make_shared<Numbers>(state->numbers ? *state->numbers : Numbers(state->lattice));
    numbers->take(changes);
    next->numbers = std::move(numbers);
  }
  run_guarded(state->options, state->backend, [&] {
    ProgressReporter(state->options).poll();
    const PosedRig& before = state->posed;
    next->posed = state->is_posed()
                      ? PosedRig{before.rig, before.rig->mover().edit(before.pose.get(), changes)}
                      : first_pose(*state, changes);
    result = {next->posed.pose->verdict.moved_junctions, next->posed.is_proven()};
    if (!result.same_connectivity) result.same_connectivity = mend(next);
  });
  result.rebuilt_junctions = std::max<std::uint64_t>(result.rebuilt_junctions, next->remade.size());
  result.same_connectivity = result.same_connectivity && !may_be_cut(*state) && !may_be_cut(*next);
  next->seconds = {};
  next->seconds.total = watch.lap();
  return next;
}

std::shared_ptr<const State> posed_cage(const State& state, const BuildOptions& options) {
  const State& base = *state.base;
  auto cage = std::make_shared<State>(base);
  cage->options = state.options;
  if (state.when_rigged) {
    cage->lattice = state.when_rigged->in(base.lattice);
    refresh(*cage, base.lattice, changed_struts(base.lattice, cage->lattice));
  }
  cage->options = options;
  run_guarded(options, cage->backend, [&] {
    Surface& surface = cage->surface;
    surface.finished = 0;
    surface.make_room();
    MesherPool pool(cage->backend);
    BuildRun run(cage->lattice, cage->options, Precision::float32, surface, pool);
    run.context.is_kept = true;
    run.context.reuse = Reuse::control_mesh;
    build_kept(run);
    surface.finished = run.context.piece_count();
  });
  Regeneration unread;
  return edit_kept(cage, Numbers(state.graph()).values(), unread);
}

}  // namespace lamella
