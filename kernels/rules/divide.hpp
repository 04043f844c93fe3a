// The first half of tessellation: into how many chords a curve on the surface is divided.
//
// A control edge's division depends on that edge alone. So both of its faces agree on it, and so do
// two pieces on a seam. Every test passes on NaN, so that a broken mesh is not divided for ever.
#pragma once

#include "rules/chord.hpp"
#include "rules/sites.hpp"

namespace lamella::kernels {

// Enough for the tightest crease at the finest tolerance.
inline constexpr int kMostChords = 512;
// A chord along a saddle has no sag, however long it is. But the surface twists about it, and the
// triangles beside it would lean. So the twist counts as a sag, with this weight.
inline constexpr float kTwistWeight = 0.42F;
// In tolerances: added to the sags of a curve's halves, so that a flat half still gets points.
inline constexpr float kLeastSag = 0.35F;
// Added to the count that those sags ask for, before rounding down to a first guess.
inline constexpr float kGuessRounding = 0.6F;

// Points along a curve. With a `bias` over 1 they crowd towards its start.
template <class T>
struct Division {
  int chords;
  T bias;

  // How far along the curve point k lies, from 0 to 1.
  LAMELLA_RULE T share(int k) const { return T(float(k)) / weight(k); }

  LAMELLA_RULE Division before(int k) const { return {k, T(float(chords)) * bias / weight(k)}; }
  LAMELLA_RULE Division after(int k) const { return {chords - k, weight(k) / T(float(chords))}; }

 private:
  LAMELLA_RULE T weight(int k) const { return T(float(k)) + bias * T(float(chords - k)); }
};

// Along a curve the tolerance changes evenly. A chord has the smaller of those at its ends.
template <class T>
struct CurveTolerance {
  T start, end;

  LAMELLA_RULE T between(const T& from, const T& to) const {
    return start + min((end - start) * from, (end - start) * to);
  }
};

template <class T>
struct Guess {
  T chords, bias;  // To be rounded down. A guess of 1 needs no test.
};

template <class T>
LAMELLA_RULE Guess<T> guess_division(const PointNormal<T>& start, const PointNormal<T>& middle,
                                     const PointNormal<T>& end, const CurveTolerance<T>& tolerance,
                                     const Limits& limits) {
  const T half(0.5F), per_near = T(1) / tolerance.between(T(0), half),
                      per_far = T(1) / tolerance.between(half, T(1));
  const T per_tolerance = max(per_near, per_far);
  const Chord<T> whole(start, end);
  const T length2 = norm2(whole.way), by_length = length2 * T(1 / longest2(limits));
  const T twist2 = norm2(end.n - start.n) * length2 * T(1.0F / 64) - whole.sag * whole.sag;
  const T least = sqrt(max(sqrt(fabs(twist2)) * T(kTwistWeight) * per_tolerance, by_length));
  const T near = sqrt(Chord<T>(start, middle).gap() * per_near + T(kLeastSag)),
          far = sqrt(Chord<T>(middle, end).gap() * per_far + T(kLeastSag));
  const T chords =
      min(max(max(near + far + T(kGuessRounding), least + T(1)), T(2)), T(kMostChords));
  const auto is_divided = max(whole.gap(start, middle, half) * per_tolerance, least) > T(1);
  return {select(is_divided, chords, T(1)), select(is_divided, near / far, T(1))};
}

// Positive if a chord is too far from the surface. A Curve has a `start`, `end` and `tolerance`,
// and:
//   point(k, t)       which gives point k, t of the way along;
//   probe(t, over)    which gives a point near t, and returns how far along that is.
template <class T, class Curve>
LAMELLA_RULE T test_division(const Curve& curve, const Division<T>& division) {
  // Over a step and a half of level 2, so that a probe is well inside its chord.
  constexpr float kLongestUnprobed = 0.39F;
  PointNormal<T> from = curve.start;
  T before(0.0F), excess(-kUnbounded);
  for (int k = 1; k <= division.chords; ++k) {
    const T t = division.share(k), span = t - before;
    const PointNormal<T> to = k < division.chords ? curve.point(k, t) : curve.end;
    const Chord<T> chord(from, to);
    T own = chord.gap();
    if (const auto is_long = span > T(kLongestUnprobed); any(is_long)) {
      PointNormal<T> over;
      const T place = curve.probe(before + span * T(0.5F), over);
      own = select(is_long, chord.gap(from, over, (place - before) / span), own);
    }
    excess = max(own - curve.tolerance.between(before, t), excess);
    from = to;
    before = t;
  }
  return excess;
}

// From a first guess on, the fewest chords that keep to the tolerance. The last calls of the
// curve's `point` are for the points that are chosen.
template <class Curve>
LAMELLA_RULE Division<float> divide(const Curve& curve, const Guess<float>& guess) {
  Division<float> division{int(guess.chords), guess.bias};
  while (division.chords > 1 && test_division(curve, division) > 0 &&
         division.chords < kMostChords * 7 / 8)
    division.chords += 1 + division.chords / 8;
  return division;
}

// The vertices of a level along a control edge.
class EdgeRun {
 public:
  LAMELLA_RULE EdgeRun(const LimitLevel& level, int e)
      : n_(level.layout.n), run_(level.layout.edge_run(e)), quantum_(seam_quantum(level.piece, e)) {
    const PieceView& piece = level.piece;
    const int h = piece.side[2L * e], a = piece.corner[h], b = piece.corner[next_half(h)];
    first_ = level.layout.control(a);
    last_ = level.layout.control(b);
    tolerance = {level.tolerances[a], level.tolerances[b]};
    // The two pieces on a seam must go the same way to get the same bits.
    backward =
        e < piece.border_edges && !is_ordered(level.positions[first_], level.positions[last_]);
    if (!backward) return;
    run_ = {run_.start + n_ * run_.stride, -run_.stride};
    tolerance = {tolerance.end, tolerance.start};
    first_ = last_;
    last_ = level.layout.control(a);
  }

  LAMELLA_RULE int first() const { return first_; }
  LAMELLA_RULE int last() const { return last_; }
  LAMELLA_RULE int inner(int step) const { return run_.start + step * run_.stride; }

  LAMELLA_RULE Site site(float t) const {
    const float x = t * float(n_);
    const int i = int(min(x, float(n_ - 1))), from = inner(i);
    return {i == 0 ? first_ : from, i == n_ - 1 ? last_ : from + run_.stride, Site::kOnEdge,
            x - float(i), quantum_};
  }

  CurveTolerance<float> tolerance;
  bool backward;  // It runs against the edge's first half.

 private:
  int n_, first_, last_;
  Run run_;
  float quantum_;
};

template <class Store>
struct EdgeCurve {
  const LimitLevel& level;
  const EdgeRun& run;
  const Store& store;
  int first;
  LimitPoint start, end;
  CurveTolerance<float> tolerance;

  LAMELLA_RULE LimitPoint point(int k, float t) const {
    const Site site = run.site(t);
    const LimitPoint found = level.on_edge(site);
    store.put(first + k - 1, site, found);
    return found;
  }

  LAMELLA_RULE float probe(float t, LimitPoint& over) const {
    const float n = float(level.layout.n), step = trunc(t * n + 0.5F);
    over = level[run.inner(int(step))];
    return step / n;
  }
};

struct DividedEdge {
  Division<float> division;
  std::int32_t first;  // The number of its first inner point. They follow the run.
  bool backward;       // As in EdgeRun.
};

// A circle's edge gets the level's own vertices.
LAMELLA_RULE int rim_chords(const PieceView& piece, int e) {
  return 1 << piece.cone[e / kCircleVertices].level;
}
LAMELLA_RULE int rim_vertex(const LimitLevel& level, int e, int k) {
  return level.layout.control(e) +
         (k * level.layout.n >> level.piece.cone[e / kCircleVertices].level);
}

// Calls store.put(number, site, point) for the inner points, and before that for some that are only
// tried.
template <class Store>
LAMELLA_RULE DividedEdge divide_edge(const LimitLevel& level, int e, int first,
                                     const Store& store) {
  if (e < level.piece.rim) {
    const int chords = rim_chords(level.piece, e);
    for (int k = 1; k < chords; ++k)
      store.put(first + k - 1, site_of_vertex(rim_vertex(level, e, k)),
                level[rim_vertex(level, e, k)]);
    return {{chords, 1}, first, false};
  }
  const EdgeRun run(level, e);
  const EdgeCurve<Store> curve{
      level, run, store, first, level[run.first()], level[run.last()], run.tolerance};
  const LimitPoint middle = level[run.inner(level.layout.n / 2)];
  return {divide(curve,
                 guess_division(curve.start, middle, curve.end, run.tolerance, level.piece.limits)),
          first, run.backward};
}

}  // namespace lamella::kernels
