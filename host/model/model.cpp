// Building a model, and building it again after a change.
#include <fmt/core.h>

#include <unordered_set>

#include "graph/validate.hpp"
#include "meshing/trial_batch.hpp"
#include "model/local_update.hpp"
#include "model/state.hpp"
#include "pipeline/pipeline.hpp"
#include "pipeline/solid_join.hpp"
#include "runtime/guarded.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

using State = Model::State;

bool same_triangles(const LocalPiece& a, const LocalPiece& b) {
  if (&a == &b) return true;
  if (a.triangle_count() != b.triangle_count()) return false;
  return a.recipe.faces.empty() ? same_bits(a.mesh.triangles, b.mesh.triangles)
                                : same_bits(a.recipe.faces, b.recipe.faces);
}

// Then the triangles depend on where exactly the lattice lies.
bool may_be_cut(const State& state) {
  if (!unites_solids(state.lattice, state.options)) return false;
  const Box reach = solid_bounds(state.lattice).padded(radius_range(state.lattice).widest);
  return std::any_of(state.lattice.solids.begin(), state.lattice.solids.end(),
                     [&](const Solid& solid) { return reach.overlaps(bounds_of(solid.points)); });
}

Regeneration compare(const State& old_state, const State& new_state) {
  const Surface &before = old_state.surface, &after = new_state.surface;
  Regeneration result{0, before.plan.kinds == after.plan.kinds &&
                             new_state.options.edge_length == 0 && !may_be_cut(old_state) &&
                             !may_be_cut(new_state)};
  for (std::size_t n = 0; n < after.at_nodes.size(); ++n) {
    const PlacedPiece &old = before.at_nodes[n], &now = after.at_nodes[n];
    if (&old == &now || !now.local) continue;
    result.rebuilt_junctions += old.local != now.local;
    result.same_connectivity = result.same_connectivity && old.circles == now.circles &&
                               same_triangles(*old.local, *now.local);
  }
  std::unordered_set<const LocalPiece*> earlier;
  for (const KeptTile& tile : before.tiles) earlier.insert(tile.piece.local.get());
  result.same_connectivity = result.same_connectivity && before.tiles.size() == after.tiles.size();
  std::uint32_t counted = kNone;
  for (std::size_t k = 0; k < after.tiles.size(); ++k) {
    const PlacedPiece& now = after.tiles[k].piece;
    result.same_connectivity = result.same_connectivity &&
                               before.tiles[k].piece.local == now.local &&
                               before.tiles[k].piece.circles == now.circles;
    if (now.local && earlier.count(now.local.get()) == 0)
      result.rebuilt_junctions += std::exchange(counted, now.owner) != now.owner;
  }
  return result;
}

// Brings the surface up to date after the listed struts have changed. None stands for all.
void refresh(State& state, const Lattice& before, const std::vector<std::uint32_t>& changed,
             Connectivity connectivity) {
  const bool inherit = connectivity == Connectivity::keep;
  if (inherit && !state.options.levels)
    throw InputError("connectivity can be kept only at a uniform level; set `levels`");
  Stopwatch watch;
  run_guarded(state.options, [&] {
    validate_buildable(state.lattice);
    Surface& surface = state.surface;
    MesherPool pool(state.backend);
    BuildRun run(state.lattice, state.options, Precision::float32, surface, pool);
    run.context.is_kept = true;
    run.context.reuse = inherit ? Reuse::connectivity : Reuse::equal;
    const bool may_stay_local = inherit || !state.has_inherited;
    if (!may_stay_local || !update_locally(run, before, changed)) {
      surface.plan = {};
      surface.unfit.clear();
      build_kept(run);
    }
    surface.finished = run.context.piece_count();
    pool.collect(run.times);
    state.seconds = run.times.seconds();
  });
  state.has_inherited = inherit;
  state.seconds.total = watch.lap();
}

// `edit` changes a copy, and returns the struts that it touched; none stands for all.
template <class Edit>
Regeneration change(std::shared_ptr<const State>& state, Connectivity connectivity,
                    const Edit& edit) {
  auto next = std::make_shared<State>(*state);
  refresh(*next, state->lattice, edit(*next), connectivity);
  const Regeneration result = compare(*state, *next);
  state = std::move(next);
  return result;
}

void require_indices(const std::vector<std::uint32_t>& indices, std::size_t values,
                     std::size_t count, const char* what) {
  if (indices.size() != values)
    throw InputError(
        fmt::format("{} {}s are listed, but {} values are given", indices.size(), what, values));
  for (const std::uint32_t k : indices) {
    if (k >= count)
      throw InputError(
          fmt::format("there is no {0} with index {1}; the lattice has {2} {0}s", what, k, count));
  }
}

}  // namespace

Model::Model(Lattice lattice, BuildOptions options) {
  auto state = std::make_shared<State>();
  state->lattice = std::move(lattice);
  state->options = std::move(options);
  state->backend = run_guarded(state->options, [&] {
    validate_buildable(state->lattice);
    return choose_backend(state->options, expected_triangles(state->lattice, state->options),
                          trial_batch);
  });
  refresh(*state, state->lattice, {}, Connectivity::fresh);
  state_ = std::move(state);
}

const Lattice& Model::lattice() const { return state_->lattice; }

const BuildOptions& Model::options() const { return state_->options; }

Regeneration Model::set_radius(double radius, Connectivity connectivity) {
  return change(state_, connectivity, [&](State& state) {
    lamella::set_radius(state.lattice, radius);
    return std::vector<std::uint32_t>();
  });
}

Regeneration Model::set_radii(const std::vector<std::uint32_t>& struts,
                              const std::vector<std::array<double, 2>>& radii,
                              Connectivity connectivity) {
  require_indices(struts, radii.size(), lattice().struts.size(), "strut");
  return change(state_, connectivity, [&](State& state) {
    for (std::size_t k = 0; k < struts.size(); ++k) {
      state.lattice.struts[struts[k]].radius_a = radii[k][0];
      state.lattice.struts[struts[k]].radius_b = radii[k][1];
    }
    return struts;
  });
}

Regeneration Model::move_nodes(const std::vector<std::uint32_t>& nodes,
                               const std::vector<Point>& positions, Connectivity connectivity) {
  require_indices(nodes, positions.size(), lattice().nodes.size(), "node");
  return change(state_, connectivity, [&](State& state) {
    std::vector<bool> moved(state.lattice.nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      state.lattice.nodes[nodes[k]] = positions[k];
      moved[nodes[k]] = true;
    }
    return struts_at(state.lattice, moved);
  });
}

Regeneration Model::set_options(const BuildOptions& options) {
  const auto surface = [](const BuildOptions& o) {
    return std::tie(o.levels, o.tolerance, o.relative_tolerance, o.edge_length, o.fairing, o.solver,
                    o.backend);
  };
  if (surface(options) != surface(state_->options)) {
    *this = Model(lattice(), options);
    const Report fresh = report();
    return {fresh.subdivision_faces + fresh.flat_ends, false};
  }
  if (options.cut_margin == state_->options.cut_margin &&
      options.fillet == state_->options.fillet && options.crowded == state_->options.crowded) {
    validate(options);
    auto next = std::make_shared<State>(*state_);
    next->options = options;
    const bool is_same =
        options.keep_solids_apart == state_->options.keep_solids_apart || lattice().solids.empty();
    state_ = std::move(next);
    return {0, is_same};
  }
  return change(state_, Connectivity::fresh, [&](State& state) {
    state.options = options;
    return std::vector<std::uint32_t>();
  });
}

}  // namespace lamella
