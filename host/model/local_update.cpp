#include "model/local_update.hpp"

#include "geometry/flat_map.hpp"
#include "meshing/junctions.hpp"
#include "plan/crowding.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// Beyond this many struts and this share of all, planning everything anew is cheaper than
// searching.
constexpr double kMostLocal = 64, kMostLocalShare = 0.01;

std::vector<bool> nodes_of(const Lattice& lattice, const std::vector<std::uint32_t>& struts) {
  std::vector<bool> nodes(lattice.nodes.size());
  for (const std::uint32_t s : struts)
    nodes[lattice.struts[s].a] = nodes[lattice.struts[s].b] = true;
  return nodes;
}

std::vector<std::uint32_t> struts_near(const Lattice& lattice, const BuildOptions& options,
                                       const std::vector<std::uint32_t>& struts) {
  const Vec3d origin = vec(lattice.nodes[0]);
  const double reach = 1 + film_reach(options);
  const auto box = [&](std::uint32_t k) {
    const Strut& s = lattice.struts[k];
    const double radius =
        std::max({s.radius_a, s.radius_b, ball_at(lattice, s.a), ball_at(lattice, s.b)});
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

// The cuts of a strut depend on the stars at both its ends. So a change reaches the struts around
// the changed ones, and an excerpt with two more rings decides about those as the whole would.
bool update_locally(BuildRun& run, const std::vector<std::uint32_t>& changed) {
  const Lattice& lattice = run.context.lattice;
  const BuildOptions& options = run.context.options;
  Plan& plan = run.surface.plan;
  const auto most = std::size_t(kMostLocal + kMostLocalShare * double(lattice.struts.size()));
  if (changed.empty() || changed.size() > most || !run.surface.unfit.empty()) return false;
  Stopwatch watch;
  const std::vector<std::uint32_t> recut = struts_at(lattice, nodes_of(lattice, changed));
  const std::vector<std::uint32_t> around =
      struts_at(lattice, nodes_of(lattice, struts_near(lattice, options, recut)));
  if (std::any_of(around.begin(), around.end(),
                  [&](std::uint32_t s) { return whole_span(plan, s) == kNone; }))
    return false;
  const Plan local = make_plan(excerpt(lattice, around), options);
  if (!local.fused.empty()) return false;
  for (const std::uint32_t s : recut) {
    const auto from =
        std::uint32_t(std::lower_bound(around.begin(), around.end(), s) - around.begin());
    const std::uint32_t to = whole_span(plan, s);
    plan.spans[to].from = local.spans[from].from;
    plan.spans[to].to = local.spans[from].to;
    std::copy_n(&local.tight[circle_of(from, 0)], 2, &plan.tight[circle_of(to, 0)]);
  }
  std::vector<JunctionOrder> orders;
  const std::vector<bool> nodes = nodes_of(lattice, recut);
  for (std::uint32_t node = 0; node < nodes.size(); ++node) {
    if (nodes[node]) orders.push_back({&run.context, node, &run.surface.edit(node)});
  }
  run.times.add(&Report::Seconds::cut, watch.lap());
  mesh_junctions_in_parallel(orders, run.pool);
  return std::none_of(orders.begin(), orders.end(),
                      [](const JunctionOrder& order) { return order.mesh->is_unfit(); });
}

}  // namespace lamella
