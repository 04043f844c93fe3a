#include "plan/crowding.hpp"

#include <deque>

#include "geometry/flat_map.hpp"
#include "plan/plan.hpp"

namespace lamella {
namespace {

// In radii of the thinner strut: two this close count as touching. It is well above
// the rounding of any output that a build accepts.
constexpr double kTouching = 0.05;

// In radii: the shortest fused interval between two spans. Its two collars are cut from one
// mesh, and no face of that may reach from one cut to the other.
constexpr double kLeastFused = 1.2;

class Grower {
 public:
  Grower(const Cuts& cuts, const CapsuleIndex& capsules) : cuts_(cuts), capsules_(capsules) {}

  void add(std::uint32_t k, Interval fresh) {
    const auto [slot, is_new] = slots_.emplace(k, std::uint32_t(states_.size()));
    if (is_new) states_.push_back({k, {}, {}, false, false});
    State& state = states_[slot];
    std::vector<Interval>& list = state.intervals;
    if (std::any_of(list.begin(), list.end(),
                    [&](Interval i) { return i.from <= fresh.from && fresh.to <= i.to; }))
      return;
    list.insert(
        std::find_if(list.begin(), list.end(), [&](Interval i) { return i.from > fresh.from; }),
        fresh);
    close_gaps(k, list);
    if (!std::exchange(state.waiting, true)) queue_.push_back(slot);
  }

  void grow() {
    while (!queue_.empty()) {
      State& state = states_[queue_.front()];
      queue_.pop_front();
      state.waiting = false;
      const Capsule capsule = capsules_[state.capsule];
      if (!std::exchange(state.searched, true)) search(state, capsule);
      const double pad = kCollar * capsule.widest();
      const auto idle = std::remove_if(state.idle.begin(), state.idle.end(), [&](const Near& near) {
        const auto overlaps = [&](Interval i) {
          return near.own.from <= i.to + pad && i.from - pad <= near.own.to;
        };
        if (std::none_of(state.intervals.begin(), state.intervals.end(), overlaps)) return false;
        add(state.capsule, near.own);
        add(near.capsule, near.other);
        links_.push_back({state.capsule, near.capsule, near.own.from, near.other.from});
        return true;
      });
      state.idle.erase(idle, state.idle.end());
    }
  }

  Crowd finish() const {
    Crowd crowd;
    std::uint32_t count = 0;
    for (const State& state : states_) crowd.by_capsule[state.capsule].intervals = state.intervals;
    for (auto& [capsule, entry] : crowd.by_capsule) {
      for (std::size_t k = 0; k < entry.intervals.size(); ++k) entry.junctions.push_back(count++);
    }
    const auto holder = [&](std::uint32_t capsule, double x) {
      const Crowd::Entry& entry = crowd.by_capsule[capsule];
      std::size_t k = 0;
      while (entry.intervals[k].to < x) ++k;
      return entry.junctions[k];
    };
    DisjointSets sets(count);
    for (const Link& link : links_)
      sets.unite(holder(link.a, link.at_a), holder(link.b, link.at_b));
    std::vector<std::uint32_t> numbers(count);
    for (std::uint32_t k = 0; k < count; ++k)
      numbers[k] = sets.find(k) == k ? crowd.junction_count++ : numbers[sets.find(k)];
    for (auto& [capsule, entry] : crowd.by_capsule) {
      for (std::uint32_t& junction : entry.junctions) junction = numbers[junction];
    }
    return crowd;
  }

 private:
  struct Near {
    std::uint32_t capsule;
    Interval own, other;
  };
  struct State {
    std::uint32_t capsule;
    std::vector<Interval> intervals;
    std::vector<Near> idle;  // Close capsules that no fused interval has reached yet.
    bool waiting, searched;
  };
  struct Link {
    std::uint32_t a, b;
    double at_a, at_b;
  };

  void search(State& state, const Capsule& capsule) {
    capsules_.neighbours(state.capsule, found_);
    for (const std::uint32_t k : found_) {
      const Capsule other = capsules_[k];
      const double gap = kBlendReach * std::max(capsule.widest(), other.widest());
      const auto own = near_interval(capsule, other, gap);
      const auto theirs = own ? near_interval(other, capsule, gap) : std::nullopt;
      if (theirs) state.idle.push_back({k, *own, *theirs});
    }
  }

  // Swallows what is too short to stay a strut, with the film beyond it.
  void close_gaps(std::uint32_t k, std::vector<Interval>& list) const {
    const Capsule capsule = capsules_[k];
    if (!capsules_.is_strut(k) || std::abs(capsule.slope) > kSteepestTaper) {
      list = {{0, capsule.length}};
      return;
    }
    for (Interval& each : list) {
      const double lack =
          kLeastFused * capsule.radius_at((each.from + each.to) / 2) - (each.to - each.from);
      if (lack > 0 && each.from > 0 && each.to < capsule.length)
        each = {std::max(each.from - lack / 2, 0.0), std::min(each.to + lack / 2, capsule.length)};
    }
    const auto collar = [&](double x) { return kCollar * capsule.radius_at(x); };
    const double least_span = cuts_.least_span(capsule);
    std::size_t last = 0;
    for (std::size_t n = 1; n < list.size(); ++n) {
      if (list[n].from - collar(list[n].from) <
          list[last].to + collar(list[last].to) + least_span) {
        list[last] = {std::min(list[last].from, list[n].from), std::max(list[last].to, list[n].to)};
      } else {
        list[++last] = list[n];
      }
    }
    list.resize(last + 1);
    double &from = list.front().from, &to = list.back().to;
    if (!cuts_.has_star(end_of(k, 0)) ||
        from - collar(from) - least_span < cuts_.least(end_of(k, 0)))
      from = 0;
    if (!cuts_.has_star(end_of(k, 1)) ||
        to + collar(to) + least_span > capsule.length - cuts_.least(end_of(k, 1)))
      to = capsule.length;
  }

  const Cuts& cuts_;
  const CapsuleIndex& capsules_;
  FlatMap<std::uint32_t> slots_;
  std::deque<State> states_;
  std::deque<std::uint32_t> queue_;
  std::vector<Link> links_;
  std::vector<std::uint32_t> found_;
};

// Fuses the two capsules where they touch, or else each film of the first that the second comes
// near.
void seed_pair(std::uint32_t k, const Capsule& capsule, const Capsule& other,
               const CapsuleIndex& capsules, const Cuts& cuts, double reach, Grower& grower) {
  const auto [gap, closest] = least_gap(capsule, other);
  if (gap < kTouching * std::min(capsule.widest(), other.widest()))
    return grower.add(k, {closest, closest});
  const double limit = reach * std::max(capsule.widest(), other.widest());
  double cut[2] = {0, 0};
  if (capsules.is_strut(k) && !cuts.fit(k, capsule, cut)) return;
  if (least_gap(capsule.slice(0, cut[0]), other).first < limit) grower.add(k, {0, 0});
  if (least_gap(capsule.slice(capsule.length - cut[1], capsule.length), other).first < limit)
    grower.add(k, {capsule.length, capsule.length});
}

}  // namespace

double film_reach(const BuildOptions& options) {
  const bool hugs_the_union = options.fairing == Fairing::blend || options.fairing == Fairing::none;
  return hugs_the_union ? kBlendReach : 2 * kBlendReach;
}

Crowd find_crowd(const Lattice& lattice, const BuildOptions& options, const Cuts& cuts,
                 const CapsuleIndex& capsules, const Groups& ends,
                 const std::vector<std::uint32_t>& unfit) {
  Grower grower(cuts, capsules);
  const auto fuse_end = [&](std::uint32_t end) {
    const double x = is_start(end) ? 0 : capsules[strut_of(end)].length;
    grower.add(strut_of(end), {x, x});
  };
  for (const std::uint32_t node : unfit) fuse_end(ends[node][0]);
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    double cut[2];
    if (cuts.fit(s, capsules[s], cut)) continue;
    const bool both = cuts.has_star(end_of(s, 0)) && cuts.has_star(end_of(s, 1));
    if (both || !cuts.has_star(end_of(s, 0))) fuse_end(end_of(s, 0));
    if (both || !cuts.has_star(end_of(s, 1))) fuse_end(end_of(s, 1));
  }
  for (const auto& [a, b] : capsules.close_pairs()) {
    seed_pair(a, capsules[a], capsules[b], capsules, cuts, film_reach(options), grower);
    seed_pair(b, capsules[b], capsules[a], capsules, cuts, film_reach(options), grower);
  }
  grower.grow();
  return grower.finish();
}

}  // namespace lamella
