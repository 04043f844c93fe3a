#include "plan/crowding.hpp"

#include <deque>

#include "geometry/flat_map.hpp"
#include "plan/plan.hpp"
#include "rules/bricks.hpp"

namespace lamella {
namespace {

using kernels::kBlendReach;

// In radii of the thinner strut: two this close count as touching. It is well above
// the rounding of any output that a build accepts.
constexpr double kTouching = 0.05;

// In radii: the shortest fused interval between two spans. Its two collars are cut from one
// mesh, and no face of that may reach from one cut to the other.
constexpr double kLeastFused = 1.2;

double gap_between(const Capsule& a, const Capsule& b) {
  return kBlendReach * std::max(a.widest(), b.widest());
}

// No rule ever takes an interval away, so the result does not depend on their order.
//
// Two capsules that are fused from end to end have nothing to add to each other. Those are most of
// the pairs in a crowded lattice, so they are left out until it is asked which are connected.
class Grower {
 public:
  Grower(const Cuts& cuts, const CapsuleIndex& capsules)
      : cuts_(cuts), capsules_(capsules), is_whole_(capsules.size()) {}

  bool is_whole(std::uint32_t k) const { return is_whole_[k]; }

  void add(std::uint32_t k, Interval fresh) {
    if (is_whole_[k]) return;
    const std::uint32_t slot = slot_of(k);
    State& state = states_[slot];
    const double lack =
        kLeastFused * state.shape.radius_at((fresh.from + fresh.to) / 2) - (fresh.to - fresh.from);
    if (lack > 0 && fresh.from > 0 && fresh.to < state.shape.length)
      fresh = {std::max(fresh.from - lack / 2, 0.0),
               std::min(fresh.to + lack / 2, state.shape.length)};
    std::vector<Interval>& list = state.intervals;
    if (std::any_of(list.begin(), list.end(),
                    [&](Interval i) { return i.from <= fresh.from && fresh.to <= i.to; }))
      return;
    list.insert(
        std::find_if(list.begin(), list.end(), [&](Interval i) { return i.from > fresh.from; }),
        fresh);
    close_gaps(k, state.shape, list);
    is_whole_[k] = list[0].from == 0 && list[0].to == state.shape.length;
    if (!std::exchange(state.waiting, true)) queue_.push_back(slot);
  }

  void grow() {
    while (!queue_.empty()) {
      State& state = states_[queue_.front()];
      queue_.pop_front();
      state.waiting = false;
      if (!std::exchange(state.searched, true)) search(state);
      const auto idle = std::remove_if(state.idle.begin(), state.idle.end(),
                                       [&](const Near& near) { return reaches(state, near); });
      state.idle.erase(idle, state.idle.end());
    }
  }

  Crowd finish(const Groups& ends) const {
    Crowd crowd;
    crowd.entries.reserve(states_.size());
    for (const State& state : states_) {
      if (!state.intervals.empty()) crowd.entries.push_back({state.capsule, state.intervals, {}});
    }
    std::sort(crowd.entries.begin(), crowd.entries.end(),
              [](const Crowd::Entry& a, const Crowd::Entry& b) { return a.capsule < b.capsule; });
    std::vector<std::uint32_t> first(states_.size());  // By slot: the number of its first interval.
    std::uint32_t count = 0;
    for (const Crowd::Entry& entry : crowd.entries)
      first[*slots_.find(entry.capsule)] = std::exchange(count, count + entry.intervals.size());
    const auto holder = [&](std::uint32_t capsule, double x) {
      const std::uint32_t slot = *slots_.find(capsule);
      std::uint32_t k = 0;
      while (states_[slot].intervals[k].to < x) ++k;
      return first[slot] + k;
    };
    DisjointSets sets(count);
    for (const Link& link : links_)
      sets.unite(holder(link.a, link.at_a), holder(link.b, link.at_b));
    connect_whole(ends, sets, [&](std::uint32_t capsule) { return holder(capsule, 0); });
    std::vector<std::uint32_t> numbers(count);
    for (std::uint32_t k = 0; k < count; ++k)
      numbers[k] = sets.find(k) == k ? crowd.junction_count++ : numbers[sets.find(k)];
    auto next = numbers.begin();
    for (Crowd::Entry& entry : crowd.entries) {
      entry.junctions.assign(next, next + long(entry.intervals.size()));
      next += long(entry.intervals.size());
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
    Capsule shape;
    std::vector<Interval> intervals;
    std::vector<Near> idle;  // Close capsules that no fused interval has reached yet.
    bool waiting, searched;
  };
  struct Link {
    std::uint32_t a, b;
    double at_a, at_b;
  };

  // Fuses the two where they are near, if an interval has come that far.
  bool reaches(State& state, const Near& near) {
    const double pad = kCollar * state.shape.widest();
    const auto overlaps = [&](Interval i) {
      return near.own.from <= i.to + pad && i.from - pad <= near.own.to;
    };
    if (std::none_of(state.intervals.begin(), state.intervals.end(), overlaps)) return false;
    add(state.capsule, near.own);
    add(near.capsule, near.other);
    links_.push_back({state.capsule, near.capsule, near.own.from, near.other.from});
    return true;
  }

  // The first of a pair to search leaves it with both.
  void search(State& state) {
    capsules_.neighbours(state.capsule, !is_whole_[state.capsule], found_);
    for (const std::uint32_t k : found_) {
      if (is_whole_[state.capsule] && is_whole_[k]) continue;
      const std::uint32_t* slot = slots_.find(k);
      if (slot != nullptr && states_[*slot].searched) continue;
      const Capsule other = slot != nullptr ? states_[*slot].shape : capsules_[k];
      const double gap = gap_between(state.shape, other);
      const auto near_of = [&](std::uint32_t number, const Capsule& one, const Capsule& beside) {
        return is_whole_[number] ? near_place(one, beside, gap) : near_interval(one, beside, gap);
      };
      const auto own = near_of(state.capsule, state.shape, other);
      const auto theirs = own ? near_of(k, other, state.shape) : std::nullopt;
      if (!theirs || reaches(state, {k, *own, *theirs})) continue;
      if (is_whole_[k]) {
        reaches(states_[*slots_.find(k)], {state.capsule, *theirs, *own});
      } else {
        state.idle.push_back({k, *own, *theirs});
        const std::uint32_t partner = slot_of(k);
        states_[partner].idle.push_back({state.capsule, *theirs, *own});
      }
    }
  }

  std::uint32_t slot_of(std::uint32_t k) {
    const auto [slot, is_new] = slots_.emplace(k, std::uint32_t(states_.size()));
    if (is_new) states_.push_back({k, capsules_[k], {}, {}, false, false});
    return slot;
  }

  // By their nodes first. After that, only those outside the largest set need to search.
  template <class Number>
  void connect_whole(const Groups& ends, DisjointSets& sets, const Number& number) const {
    std::vector<std::uint32_t> whole, found;
    for (const State& state : states_) {
      if (is_whole_[state.capsule]) whole.push_back(state.capsule);
    }
    if (whole.empty()) return;
    for (const std::uint32_t k : whole) {
      for (const std::uint32_t node : {capsules_.ends(k).a, capsules_.ends(k).b}) {
        const auto* end = std::find_if(ends[node].begin(), ends[node].end(),
                                       [&](std::uint32_t e) { return is_whole_[strut_of(e)]; });
        if (end != ends[node].end()) sets.unite(number(k), number(strut_of(*end)));
      }
    }
    FlatMap<std::uint32_t> sizes;
    std::pair<std::uint32_t, std::uint32_t> largest{0, 0};
    for (const std::uint32_t k : whole)
      largest = std::max(largest, {++sizes.emplace(sets.find(number(k)), 0).first, number(k)});
    for (const std::uint32_t k : whole) {
      if (sets.find(number(k)) == sets.find(largest.second)) continue;
      capsules_.neighbours(k, true, found);
      const Capsule capsule = capsules_[k];
      for (const std::uint32_t other : found) {
        if (is_whole_[other] && sets.find(number(k)) != sets.find(number(other)) &&
            least_gap(capsule, capsules_[other]).first < gap_between(capsule, capsules_[other]))
          sets.unite(number(k), number(other));
      }
    }
  }

  // Swallows what is too short to stay a strut, with the film beyond it.
  void close_gaps(std::uint32_t k, const Capsule& capsule, std::vector<Interval>& list) const {
    if (!capsules_.is_strut(k) || std::abs(capsule.slope) > kSteepestTaper) {
      list = {{0, capsule.length}};
      return;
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
  std::vector<bool> is_whole_;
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
                 const Groups& ends, const std::vector<std::uint32_t>& unfit) {
  // The cuts of these do not fit. The dense ones have no room for a span between two collars
  // either, since an end is fused beyond where a film would need it cut.
  std::vector<std::uint32_t> too_short;
  std::vector<bool> dense(lattice.struts.size());
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    const Capsule capsule = Capsule::of(lattice, s);
    double cut[2];
    if (cuts.fit(s, capsule, cut)) continue;
    too_short.push_back(s);
    dense[s] = (cuts.has_star(end_of(s, 0)) && cuts.has_star(end_of(s, 1))) ||
               capsule.length < 2 * kCollar * capsule.thinnest() + cuts.least_span(capsule);
  }
  const CapsuleIndex capsules(lattice, ends, film_reach(options), dense);
  Grower grower(cuts, capsules);
  const auto fuse_end = [&](std::uint32_t end) {
    const double x = is_start(end) ? 0 : capsules[strut_of(end)].length;
    grower.add(strut_of(end), {x, x});
  };
  for (const std::uint32_t node : unfit) fuse_end(ends[node][0]);
  for (const std::uint32_t s : too_short) {
    if (dense[s]) grower.add(s, {0, capsules[s].length});
    for (const std::uint32_t end : {end_of(s, 0), end_of(s, 1)}) {
      if (!cuts.has_star(end)) fuse_end(end);
    }
  }
  for (const auto& [a, b] : capsules.close_pairs()) {
    if (!grower.is_whole(a))
      seed_pair(a, capsules[a], capsules[b], capsules, cuts, film_reach(options), grower);
    if (!grower.is_whole(b))
      seed_pair(b, capsules[b], capsules[a], capsules, cuts, film_reach(options), grower);
  }
  grower.grow();
  Crowd crowd = grower.finish(ends);
  for (const Crowd::Entry& entry : crowd.entries) {
    if (!capsules.is_strut(entry.capsule))
      crowd.balls.push_back(
          {capsules[entry.capsule], capsules.ends(entry.capsule).a, entry.junctions[0]});
  }
  crowd.entries.resize(crowd.entries.size() - crowd.balls.size());
  return crowd;
}

}  // namespace lamella
