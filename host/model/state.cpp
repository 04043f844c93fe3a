#include "model/state.hpp"

#include "graph/validate.hpp"
#include "model/local_update.hpp"
#include "pipeline/pipeline.hpp"
#include "rig/moved_surface.hpp"
#include "runtime/guarded.hpp"
#include "stopwatch.hpp"

namespace lamella {

using State = Model::State;

const Lattice& State::graph() const {
  if (!is_posed()) return lattice;
  return graph_.get([&] {
    if (numbers) return numbers->in(base->lattice);
    return run_guarded(options, [&] { return numbers_of(*posed.rig, *posed.pose); })
        .in(base->lattice);
  });
}

const State& State::shown() const {
  if (!is_posed()) return *this;
  return shown_.get([&] {
    State state = like(graph());
    state.surface =
        run_guarded(options, [&] { return surface_of(*posed.rig, *posed.pose, graph()); });
    return state;
  });
}

const State& State::fresh() const {
  if (!is_posed()) return *this;
  return fresh_.get([&] {
    State state = like(graph());
    state.surface = base->surface;
    refresh(state, base->lattice, changed_struts(base->lattice, graph()));
    return state;
  });
}

State State::like(Lattice other) const {
  State state;
  state.options = options;
  state.backend = backend;
  state.seconds = seconds;
  state.lattice = std::move(other);
  return state;
}

std::vector<std::uint32_t> changed_struts(const Lattice& before, const Lattice& after) {
  std::vector<std::uint32_t> changed;
  for (std::uint32_t s = 0; s < after.struts.size(); ++s) {
    const Strut &old = before.struts[s], &now = after.struts[s];
    if (old.radius_a != now.radius_a || old.radius_b != now.radius_b ||
        before.nodes[now.a] != after.nodes[now.a] || before.nodes[now.b] != after.nodes[now.b])
      changed.push_back(s);
  }
  return changed;
}

void refresh(State& state, const Lattice& before, const std::vector<std::uint32_t>& changed) {
  Stopwatch watch;
  run_guarded(state.options, state.backend, [&] {
    validate_buildable(state.lattice);
    Surface& surface = state.surface;
    MesherPool pool(state.backend);
    BuildRun run(state.lattice, state.options, Precision::float32, surface, pool);
    run.context.is_kept = true;
    if (!update_locally(run, before, changed)) {
      surface.plan = {};
      surface.unfit.clear();
      build_kept(run);
    }
    surface.finished = run.context.piece_count();
    pool.collect(run.times);
    state.seconds = run.times.seconds();
  });
  state.seconds.total = watch.lap();
}

// Other states may share a mesh, so this one gets a copy. Its next device view uploads that.
void free_sparse_memory(State& state) {
  constexpr std::size_t kMostWaste = 4;
  if (state.backend.kind != Backend::cuda) return;
  Surface& surface = state.surface;
  std::unordered_map<const LocalPiece*, std::shared_ptr<LocalPiece>> copies;
  std::unordered_map<const void*, std::size_t> used;
  surface.for_each_piece([&](const PlacedPiece& piece) {
    const kernels::Resident& own = piece.local->mesh.resident;
    if (own.owner && copies.emplace(piece.local.get(), nullptr).second)
      used[own.owner.get()] += kBytesPerTriangle * own.triangle_count;
  });
  const auto is_sparse = [&](const PlacedPiece& piece) {
    if (!piece.local || !piece.local->mesh.resident.owner) return false;
    const kernels::Resident& own = piece.local->mesh.resident;
    return kMostWaste * used[own.owner.get()] < own.owner_bytes;
  };
  const auto fetch = [&](PlacedPiece& piece) {
    std::shared_ptr<LocalPiece>& copy = copies[piece.local.get()];
    if (!copy) {
      state.backend.make()->download(piece.local->mesh);
      copy = std::make_shared<LocalPiece>(*piece.local);
      copy->mesh.resident = {};
    }
    piece.local = copy;
  };
  run_guarded(state.options, [&] {
    for (std::size_t node = 0; node < surface.at_nodes.size(); ++node) {
      if (is_sparse(surface.at_nodes[node])) fetch(surface.at_nodes.edit(node));
    }
    for (KeptTile& tile : surface.tiles) {
      if (is_sparse(tile.piece)) fetch(tile.piece);
    }
  });
}

}  // namespace lamella
