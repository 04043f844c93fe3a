#include "plan/replan.hpp"

#include <tbb/parallel_invoke.h>

#include <map>

#include "plan/excerpt.hpp"

namespace lamella {
namespace {

using Struts = std::vector<std::uint32_t>;

// An excerpt is planned twice, and may have to grow. So it pays only up to this many struts and
// this share of all.
constexpr double kMostStruts = 200, kMostShare = 0.3;

Struts united(const Struts& a, const Struts& b) {
  Struts all;
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(all));
  return all;
}

Range<const Span> spans_of(const Plan& plan, std::uint32_t strut) {
  const Span* begin = plan.spans.data();
  const Span* end = begin + plan.spans.size();
  const Span* first =
      std::partition_point(begin, end, [&](const Span& s) { return s.strut < strut; });
  return {first, std::find_if(first, end, [&](const Span& s) { return s.strut != strut; })};
}

// The spans of a strut tell its fused intervals too.
bool same_spans(const Plan& a, const Plan& b, std::uint32_t strut, std::size_t nodes) {
  const auto outline = [nodes](const Plan& plan, const Span& s) {
    const auto span = std::uint32_t(&s - plan.spans.data());
    return std::tuple(s.from, s.to, s.junction[0] < nodes, s.junction[1] < nodes,
                      plan.tight[circle_of(span, 0)], plan.tight[circle_of(span, 1)]);
  };
  const Range<const Span> p = spans_of(a, strut), q = spans_of(b, strut);
  return std::equal(p.begin(), p.end(), q.begin(), q.end(),
                    [&](const Span& s, const Span& t) { return outline(a, s) == outline(b, t); });
}

// The struts that are planned anew, with the balls at their nodes, and those near them.
struct Zone {
  Zone(const Lattice& lattice, const Struts& fresh, const Struts& near)
      : is_fresh(lattice.struts.size()), is_near(is_fresh), has_fresh(lattice.nodes.size()) {
    for (const std::uint32_t s : fresh)
      is_fresh[s] = has_fresh[lattice.struts[s].a] = has_fresh[lattice.struts[s].b] = true;
    for (const std::uint32_t s : near) is_near[s] = !is_fresh[s];
  }

  bool holds(const FusedCapsule& member) const {
    return member.strut == kNone ? has_fresh[member.node] : is_fresh[member.strut];
  }

  // The junctions of the near struts' intervals, in the order of those.
  std::vector<std::uint32_t> near_junctions(const Plan& plan) const {
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> found;
    for (std::uint32_t k = 0; k < plan.fused.size(); ++k) {
      for (const FusedCapsule& member : plan.fused[k]) {
        if (member.strut != kNone && is_near[member.strut]) found[order_of(member)] = k;
      }
    }
    std::vector<std::uint32_t> junctions;
    junctions.reserve(found.size());
    for (const auto& entry : found) junctions.push_back(entry.second);
    return junctions;
  }

  // Of a strut's member: by the strut, and then along it.
  static std::pair<std::uint32_t, double> order_of(const FusedCapsule& member) {
    return {member.strut, dot(member.capsule.start, member.capsule.axis)};
  }

  std::vector<bool> is_fresh, is_near, has_fresh;
};

// Puts the fresh struts of an excerpt's plan in the place of the earlier plan's.
class Splice {
 public:
  Splice(const Lattice& lattice, const Plan& whole, const Plan& excerpt, const Zone& zone)
      : lattice_(lattice),
        plans_{&whole, &excerpt},
        zone_(zone),
        sets_(whole.fused.size() + excerpt.fused.size()) {}

  Replanned run(Struts fresh) {
    const std::vector<std::uint32_t> ours = zone_.near_junctions(*plans_[0]),
                                     theirs = zone_.near_junctions(*plans_[1]);
    for (std::size_t k = 0; k < ours.size(); ++k) sets_.unite(ours[k], item(1, theirs[k]));
    const std::vector<std::uint8_t> sources = merge_spans();
    merge_members();
    const auto nodes = std::uint32_t(lattice_.nodes.size());
    plan_.kinds.assign(plans_[0]->kinds.begin(), plans_[0]->kinds.begin() + nodes);
    for (const std::uint32_t s : fresh)
      plan_.kinds[lattice_.struts[s].a] = plan_.kinds[lattice_.struts[s].b] = JunctionKind::none;
    plan_.kinds.resize(nodes + plan_.fused.size(), JunctionKind::fused);
    for (std::size_t k = 0; k < plan_.spans.size(); ++k) {
      for (std::uint32_t& junction : plan_.spans[k].junction) {
        if (junction >= nodes) {
          junction = nodes + numbers_[sets_.find(item(sources[k], junction - nodes))];
        } else if (zone_.has_fresh[junction]) {
          plan_.kinds[junction] = JunctionKind::film;
        }
      }
    }
    plan_.group_circles();
    for (const std::uint32_t s : fresh) {
      for (const std::uint32_t n : {lattice_.struts[s].a, lattice_.struts[s].b}) {
        if (is_flat_end(lattice_, n, plan_.circles[n].size()))
          plan_.kinds[n] = JunctionKind::flat_end;
      }
    }
    return {std::move(plan_), std::move(fresh)};
  }

 private:
  std::uint32_t item(int source, std::uint32_t junction) const {
    return junction + std::uint32_t(source * plans_[0]->fused.size());
  }

  // Gives the plan that each came from.
  std::vector<std::uint8_t> merge_spans() {
    std::vector<std::uint8_t> sources;
    std::uint32_t next[2] = {0, 0};
    const auto strut = [&](int source) {
      return next[source] < plans_[source]->spans.size() ? plans_[source]->spans[next[source]].strut
                                                         : kNone;
    };
    for (int source = 0; source < 2; ++source)
      circles_[source].assign(plans_[source]->circle_count(), kNone);
    while ((strut(0) & strut(1)) != kNone) {
      const int source = int(strut(1) < strut(0));
      const std::uint32_t span = next[source]++;
      if (zone_.is_fresh[plans_[source]->spans[span].strut] != (source == 1)) continue;
      for (int side = 0; side < 2; ++side) {
        circles_[source][circle_of(span, side)] = std::uint32_t(plan_.tight.size());
        plan_.tight.push_back(plans_[source]->tight[circle_of(span, side)]);
      }
      plan_.spans.push_back(plans_[source]->spans[span]);
      sources.push_back(std::uint8_t(source));
    }
    return sources;
  }

  // A junction lists its balls and then its struts, and junctions are in the order of their first.
  void merge_members() {
    const auto is_earlier = [](const FusedCapsule& a, const FusedCapsule& b) {
      if (a.strut == kNone || b.strut == kNone) return a.node < b.node;
      return Zone::order_of(a) < Zone::order_of(b);
    };
    std::vector<std::vector<FusedCapsule>> lists(item(1, std::uint32_t(plans_[1]->fused.size())));
    for (int source = 0; source < 2; ++source) {
      for (std::uint32_t k = 0; k < plans_[source]->fused.size(); ++k) {
        std::vector<FusedCapsule>& list = lists[sets_.find(item(source, k))];
        const auto before = long(list.size());
        if (list.empty()) list.reserve(plans_[source]->fused[k].size() + kRoomToGrow);
        for (const FusedCapsule& member : plans_[source]->fused[k]) {
          if (zone_.holds(member) != (source == 1)) continue;
          for (std::uint32_t& circle : list.emplace_back(member).circle)
            circle = circle == kNone ? kNone : circles_[source][circle];
        }
        std::inplace_merge(list.begin(), list.begin() + before, list.end(), is_earlier);
      }
    }
    std::map<std::pair<std::uint32_t, double>, std::uint32_t> by_first;
    for (std::uint32_t k = 0; k < lists.size(); ++k) {
      const auto first =
          std::find_if(lists[k].begin(), lists[k].end(),
                       [](const FusedCapsule& member) { return member.strut != kNone; });
      if (first != lists[k].end()) by_first[Zone::order_of(*first)] = k;
    }
    numbers_.resize(lists.size());
    for (const auto& entry : by_first) {
      numbers_[entry.second] = std::uint32_t(plan_.fused.size());
      plan_.fused.push_back(std::move(lists[entry.second]));
    }
  }

  static constexpr std::size_t kRoomToGrow = 16;

  const Lattice& lattice_;
  const Plan* plans_[2];
  const Zone& zone_;
  DisjointSets sets_;  // Of the whole plan's fused junctions, and then the excerpt's.
  std::vector<std::uint32_t> circles_[2], numbers_;
  Plan plan_;
};

// Whether intervals that were joined within the excerpt no longer are.
bool may_split(const Zone& zone, const Plan& before, const Plan& now) {
  const std::vector<std::uint32_t> old = zone.near_junctions(before),
                                   fresh = zone.near_junctions(now);
  std::vector<std::uint32_t> became(before.fused.size(), kNone);
  for (std::size_t k = 0; k < old.size(); ++k) {
    if (const std::uint32_t other = std::exchange(became[old[k]], fresh[k]);
        other != kNone && other != fresh[k])
      return true;
  }
  return false;
}

}  // namespace

std::optional<Replanned> replan(const Lattice& before, const Plan& plan, const Lattice& now,
                                const BuildOptions& options,
                                const std::vector<std::uint32_t>& changed) {
  const std::size_t nodes = now.nodes.size();
  const auto most = std::size_t(kMostStruts + kMostShare * double(now.struts.size()));
  Struts moved = changed;
  sort_unique(moved);
  if (moved.empty() || moved.size() > most) return std::nullopt;
  // The cuts of a strut depend on all struts at both its ends. With other cuts, any strut near it
  // may crowd its films.
  const Struts recut = struts_around(now, moved),
               watched = united(recut, struts_near(now, options, before, moved));
  Struts struts = united(watched, struts_near(now, options, now, recut));
  // Where nothing is fused, before or after, nothing can reach further.
  const auto is_plain = [&](std::uint32_t s) {
    const Range<const Span> spans = spans_of(plan, s);
    return spans.size() == 1 && std::max(spans[0].junction[0], spans[0].junction[1]) < nodes;
  };
  if (struts.size() <= most && std::all_of(struts.begin(), struts.end(), is_plain)) {
    const Plan excerpt = plan_excerpt(now, options, struts, struts_around(now, struts));
    if (excerpt.fused.empty())
      return Splice(now, plan, excerpt, Zone(now, recut, struts)).run(recut);
  }
  for (std::size_t size = 0; size < struts.size() && struts.size() <= most;
       struts = struts_near(now, options, now, struts)) {
    size = struts.size();
    const Struts around = struts_around(now, struts);
    Plan old, excerpt;
    tbb::parallel_invoke([&] { old = plan_excerpt(before, options, struts, around); },
                         [&] { excerpt = plan_excerpt(now, options, struts, around); });
    Struts differing;
    std::copy_if(struts.begin(), struts.end(), std::back_inserter(differing),
                 [&](std::uint32_t s) { return !same_spans(old, excerpt, s, nodes); });
    const Struts fresh = united(moved, differing),
                 near = united(watched, struts_near(now, options, now, fresh));
    const Zone zone(now, fresh, near);
    if (std::includes(struts.begin(), struts.end(), near.begin(), near.end()) &&
        std::all_of(near.begin(), near.end(),
                    [&](std::uint32_t s) { return same_spans(old, plan, s, nodes); }) &&
        !may_split(zone, old, excerpt))
      return Splice(now, plan, excerpt, zone).run(fresh);
  }
  return std::nullopt;
}

}  // namespace lamella
