#include "model/state.hpp"

#include "geometry/parallel.hpp"
#include "plan/crowding.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

using State = Model::State;

// Films a task: enough to fill a GPU, or few enough to share among threads.
constexpr std::size_t kCpuFilms = 4, kGpuFilms = 4096;
// Beyond this share of the struts, planning everything anew is cheaper than searching.
constexpr double kMostLocalShare = 0.01;

void mesh_orders(const std::vector<FilmOrder>& orders, MesherPool& pool, bool inherit) {
  if (orders.empty()) return;
  std::atomic<std::size_t> done = 0;
  for_ranges(
      orders.size(), orders[0].context->backend.kind == Backend::cuda ? kGpuFilms : kCpuFilms,
      [&](std::size_t first, std::size_t last) {
        pool.with([&](PieceMesher& mesher) {
          mesher.mesh_films({orders.begin() + long(first), orders.begin() + long(last)}, inherit);
        });
        orders[first].context->poll(double(done += last - first) / double(orders.size()));
      });
}

std::uint64_t fused_key(const BuildContext& context, std::size_t index) {
  std::uint64_t key = hash_words(1, &context.rounding, 1);
  for (const FusedCapsule& member : context.plan.fused[index]) {
    key = hash_words(key, &member.capsule, 1);
    for (const std::uint32_t circle : member.circle)
      key = mix_hash(key, circle == kNone ? 0 : 1 + context.level_of(circle));
  }
  return key;
}

// An equal junction of the earlier plan serves again, under its new numbers.
void mesh_fused(State& state, const BuildContext& context, const Plan& earlier, MesherPool& pool) {
  std::unordered_map<std::uint64_t, std::size_t> known;
  for (std::size_t k = 0; k < state.fused_keys.size(); ++k) known[state.fused_keys[k]] = k;
  const std::vector<Fusion> old =
      std::exchange(state.surfaces.fused, std::vector<Fusion>(state.plan.fused.size()));
  state.fused_keys.resize(state.plan.fused.size());
  for_each_index(state.plan.fused.size(), 1, [&](std::size_t k) {
    Fusion& fusion = state.surfaces.fused[k];
    const auto same = known.find(state.fused_keys[k] = fused_key(context, k));
    if (same == known.end()) return void(fusion = fuse(context, pool, k, ~std::uint64_t(0)));
    fusion = old[same->second];
    std::unordered_map<std::uint32_t, std::uint32_t> renamed;
    for (std::size_t n = 0; n < state.plan.fused[k].size(); ++n) {
      for (int side = 0; side < 2; ++side)
        renamed[earlier.fused[same->second][n].circle[side]] = state.plan.fused[k][n].circle[side];
    }
    const auto rename = [&](std::vector<std::uint32_t>& circles) {
      for (std::uint32_t& circle : circles) circle = renamed.at(circle);
    };
    for (Shell& shell : fusion.shells) rename(shell.circles);
    for (PlacedPiece& piece : fusion.pieces) {
      rename(piece.circles);
      piece.junction = std::uint32_t(state.plan.first_fused() + k);
    }
  });
}

void order_node(State& state, const BuildContext& context, FilmCache& cache, std::uint32_t node,
                std::vector<FilmOrder>& orders) {
  PlacedPiece& piece = state.surfaces.by_node.edit(node);
  piece.junction = node;
  const JunctionKind kind = state.plan.kinds[node];
  if (kind == JunctionKind::film) return orders.push_back({&context, &cache, &piece});
  kind == JunctionKind::flat_end ? make_flat_end(context, piece) : piece.local.reset();
}

std::vector<bool> nodes_of(const Lattice& lattice, const std::vector<std::uint32_t>& struts) {
  std::vector<bool> nodes(lattice.nodes.size());
  for (const std::uint32_t s : struts)
    nodes[lattice.struts[s].a] = nodes[lattice.struts[s].b] = true;
  return nodes;
}

std::vector<std::uint32_t> struts_near(const State& state,
                                       const std::vector<std::uint32_t>& struts) {
  const Lattice& lattice = state.lattice;
  const Vec3d origin = vec(lattice.nodes[0]);
  const double reach = 1 + film_reach(state.options);
  const auto box = [&](std::uint32_t k) {
    const Strut& s = lattice.struts[k];
    const double radius =
        std::max({s.radius_a, s.radius_b,
                  lattice.balls.empty() ? 0 : std::max(lattice.balls[s.a], lattice.balls[s.b])});
    Box b;
    for (const std::uint32_t node : {s.a, s.b})
      b.add(vec(lattice.nodes[node]) - origin, radius * reach);
    return b;
  };
  std::vector<Boxf> boxes;
  Box all;
  for (const std::uint32_t s : struts) {
    boxes.push_back(enclosing(box(s)));
    all.add(box(s));
  }
  const Bvh tree(std::move(boxes));
  std::vector<std::uint32_t> near;
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    bool found = false;
    if (all.overlaps(box(s)))
      tree.overlapping(enclosing(box(s)), [&](std::uint32_t) { found = true; });
    if (found) near.push_back(s);
  }
  return near;
}

// The strut's span, if it is one between its own two nodes.
std::uint32_t whole_span(const Plan& plan, std::uint32_t strut) {
  const auto span = std::partition_point(plan.spans.begin(), plan.spans.end(),
                                         [&](const Span& s) { return s.strut < strut; });
  const bool whole = span != plan.spans.end() && span->strut == strut &&
                     std::max(span->junction[0], span->junction[1]) < plan.first_fused();
  return whole ? std::uint32_t(span - plan.spans.begin()) : kNone;
}

Lattice excerpt(const Lattice& lattice, const std::vector<std::uint32_t>& struts) {
  Lattice part;
  FlatMap<std::uint32_t> index(struts.size());
  const auto node = [&](std::uint32_t n) {
    const auto [number, is_new] = index.emplace(n, std::uint32_t(part.nodes.size()));
    if (is_new) part.nodes.push_back(lattice.nodes[n]);
    if (is_new && !lattice.balls.empty()) part.balls.push_back(lattice.balls[n]);
    if (is_new && !lattice.flat_ends.empty()) part.flat_ends.push_back(lattice.flat_ends[n]);
    return number;
  };
  for (const std::uint32_t k : struts) {
    const Strut& s = lattice.struts[k];
    part.struts.push_back({node(s.a), node(s.b), s.radius_a, s.radius_b});
  }
  return part;
}

}  // namespace

std::unique_ptr<BuildContext> Model::State::context() const {
  auto context = std::make_unique<BuildContext>(lattice, options, plan, backend, rounds);
  context->keeps_recipes = options.levels.has_value();
  context->resident = options.levels.has_value();
  return context;
}

void complete(const std::vector<State*>& states, MesherPool& pool, bool inherit) {
  std::vector<Plan> earlier(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) {
    earlier[k] = std::move(states[k]->plan);
    states[k]->unfit.clear();
    states[k]->has_inherited = inherit;
  }
  for (std::vector<State*> open = states; !open.empty();) {
    std::vector<std::unique_ptr<BuildContext>> contexts;
    std::vector<FilmCache> caches(open.size());
    std::vector<FilmOrder> orders;
    for (State* state : open) {
      Stopwatch watch;
      state->plan = make_plan(state->lattice, state->options, state->unfit);
      refuse_crowding(state->lattice, state->options, state->plan);
      FilmCache& cache = caches[contexts.size()];
      const BuildContext& context = *contexts.emplace_back(state->context());
      cache.find_repeats(context);
      state->surfaces.by_node.resize(state->lattice.nodes.size());
      for (std::uint32_t node = 0; node < state->lattice.nodes.size(); ++node)
        order_node(*state, context, cache, node, orders);
      state->seconds.cut += watch.lap();
    }
    mesh_orders(orders, pool, inherit);
    const auto is_done = [](State* state) {
      const std::size_t before = state->unfit.size();
      for (std::size_t n = 0; n < state->surfaces.by_node.size(); ++n) {
        const PlacedPiece& piece = state->surfaces.by_node[n];
        if (!piece.local && state->plan.kinds[piece.junction] == JunctionKind::film)
          state->unfit.push_back(piece.junction);
      }
      std::sort(state->unfit.begin(), state->unfit.end());
      return state->unfit.size() == before;
    };
    open.erase(std::remove_if(open.begin(), open.end(), is_done), open.end());
  }
  for (std::size_t k = 0; k < states.size(); ++k)
    mesh_fused(*states[k], *states[k]->context(), earlier[k], pool);
}

// The cuts of a strut depend on the stars at both its ends. So a change reaches the struts around
// the changed ones, and an excerpt with two more rings decides about those as the whole would.
bool update_locally(State& state, const std::vector<std::uint32_t>& changed, MesherPool& pool,
                    bool inherit) {
  const Lattice& lattice = state.lattice;
  const auto most = std::size_t(64 + kMostLocalShare * double(lattice.struts.size()));
  if (changed.empty() || changed.size() > most || !state.unfit.empty() ||
      (state.has_inherited && !inherit))
    return false;
  Stopwatch watch;
  const std::vector<std::uint32_t> recut = struts_at(lattice, nodes_of(lattice, changed));
  const std::vector<std::uint32_t> around =
      struts_at(lattice, nodes_of(lattice, struts_near(state, recut)));
  if (std::any_of(around.begin(), around.end(),
                  [&](std::uint32_t s) { return whole_span(state.plan, s) == kNone; }))
    return false;
  const Plan local = make_plan(excerpt(lattice, around), state.options);
  if (!local.fused.empty()) return false;
  for (const std::uint32_t s : recut) {
    const std::size_t from = std::lower_bound(around.begin(), around.end(), s) - around.begin(),
                      to = whole_span(state.plan, s);
    state.plan.spans[to].from = local.spans[from].from;
    state.plan.spans[to].to = local.spans[from].to;
    std::copy_n(&local.tight[2 * from], 2, &state.plan.tight[2 * to]);
  }
  const std::unique_ptr<BuildContext> context = state.context();
  FilmCache cache;
  std::vector<FilmOrder> orders;
  const std::vector<bool> nodes = nodes_of(lattice, recut);
  for (std::uint32_t node = 0; node < nodes.size(); ++node) {
    if (nodes[node]) order_node(state, *context, cache, node, orders);
  }
  state.seconds.cut += watch.lap();
  mesh_orders(orders, pool, inherit);
  state.has_inherited |= inherit;
  return std::all_of(orders.begin(), orders.end(),
                     [](const FilmOrder& order) { return order.piece->local != nullptr; });
}

}  // namespace lamella
