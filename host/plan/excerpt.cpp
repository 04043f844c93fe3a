#include "plan/excerpt.hpp"

#include "plan/crowding.hpp"

namespace lamella {
namespace {

// A cylinder that holds a strut and the balls at its ends.
struct Envelope {
  Vec3d a, b;
  double radius;

  Envelope(const Lattice& lattice, const Strut& s)
      : a(vec(lattice.nodes[s.a])),
        b(vec(lattice.nodes[s.b])),
        radius(
            max(max(s.radius_a, s.radius_b), max(ball_at(lattice, s.a), ball_at(lattice, s.b)))) {}

  Box box(const Vec3d& origin, double reach) const {
    Box own;
    own.add(a - origin, radius * (1 + reach));
    own.add(b - origin, radius * (1 + reach));
    return own;
  }
};

}  // namespace

std::vector<std::uint32_t> nodes_of(const Lattice& lattice,
                                    const std::vector<std::uint32_t>& struts) {
  std::vector<std::uint32_t> nodes;
  for (const std::uint32_t s : struts)
    nodes.insert(nodes.end(), {lattice.struts[s].a, lattice.struts[s].b});
  sort_unique(nodes);
  return nodes;
}

std::vector<std::uint32_t> struts_around(const Lattice& lattice,
                                         const std::vector<std::uint32_t>& struts) {
  std::vector<bool> nodes(lattice.nodes.size());
  for (const std::uint32_t s : struts)
    nodes[lattice.struts[s].a] = nodes[lattice.struts[s].b] = true;
  return struts_at(lattice, nodes);
}

std::vector<std::uint32_t> struts_near(const Lattice& lattice, const BuildOptions& options,
                                       const Lattice& shapes,
                                       const std::vector<std::uint32_t>& struts) {
  constexpr double kMargin = 1.01;  // For rounding.
  const Vec3d origin = vec(shapes.nodes[shapes.struts[struts[0]].a]);
  const double reach = kMargin * film_reach(options);
  std::vector<Envelope> envelopes;
  std::vector<Boxf> boxes;
  Box all;
  for (const std::uint32_t s : struts) {
    const Box box = envelopes.emplace_back(shapes, shapes.struts[s]).box(origin, reach);
    boxes.push_back(enclosing(box));
    all.add(box);
  }
  const Bvh tree(std::move(boxes));
  std::vector<std::uint32_t> near;
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    const Envelope own(lattice, lattice.struts[s]);
    const Box box = own.box(origin, reach);
    if (!all.overlaps(box)) continue;
    const Boxf rounded = enclosing(box);
    bool found = false;
    tree.search([&](const Boxf& other) { return !found && rounded.overlaps(other); },
                [&](std::uint32_t k) {
                  const Envelope& other = envelopes[k];
                  found = segment_distance(own.a, own.b, other.a, other.b) <
                          own.radius + other.radius + reach * std::max(own.radius, other.radius);
                });
    if (found) near.push_back(s);
  }
  return near;
}

Plan plan_excerpt(const Lattice& lattice, const BuildOptions& options,
                  const std::vector<std::uint32_t>& struts,
                  const std::vector<std::uint32_t>& around) {
  // Nodes and struts keep their order, since rounding may depend on it.
  const std::vector<std::uint32_t> nodes = nodes_of(lattice, around);
  const auto place = [](const std::vector<std::uint32_t>& list, std::uint32_t item) {
    return std::uint32_t(std::lower_bound(list.begin(), list.end(), item) - list.begin());
  };
  Lattice outer;
  for (const std::uint32_t n : nodes) {
    outer.nodes.push_back(lattice.nodes[n]);
    if (!lattice.balls.empty()) outer.balls.push_back(lattice.balls[n]);
    if (!lattice.flat_ends.empty()) outer.flat_ends.push_back(lattice.flat_ends[n]);
  }
  Lattice inner = outer;
  for (const std::uint32_t k : around) {
    const Strut& s = lattice.struts[k];
    outer.struts.push_back({place(nodes, s.a), place(nodes, s.b), s.radius_a, s.radius_b});
  }
  std::vector<std::uint32_t> chosen;
  for (const std::uint32_t k : struts)
    inner.struts.push_back(outer.struts[chosen.emplace_back(place(around, k))]);
  const Groups outer_ends = ends_by_node(outer);
  Plan plan = make_plan(inner, options, ends_by_node(inner),
                        Cuts(Cuts(outer, options, outer_ends), inner, chosen), {});

  for (Span& span : plan.spans) {
    span.strut = struts[span.strut];
    for (std::uint32_t& junction : span.junction)
      junction = junction < nodes.size()
                     ? nodes[junction]
                     : std::uint32_t(junction - nodes.size() + lattice.nodes.size());
  }
  for (std::vector<FusedCapsule>& members : plan.fused) {
    for (FusedCapsule& member : members) {
      if (member.strut == kNone) {
        member.node = nodes[member.node];
      } else {
        member.strut = struts[member.strut];
      }
    }
  }
  plan.kinds.clear();
  plan.circles = {};
  return plan;
}

}  // namespace lamella
