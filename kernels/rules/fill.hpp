// The second half of tessellation: the triangles of one control face, whose edges are divided.
//
// A face gets the first pattern that keeps to the limits. If there is none, it is cut in two along
// a new divided curve, and each half starts over.
#pragma once

#include "rules/divide.hpp"
#include "rules/pattern.hpp"

namespace lamella::kernels {

// From this depth on, cuts get no vertices. Each then halves a side, so the cutting ends.
inline constexpr int kDeepestCut = 14;
static_assert(kMostChords < 1 << 10 && kDeepestCut + 3 * 10 < 64, "a depth has a bit in fill_face");

// A cut gets no vertices if it runs along a side of one chord, nearer than this share of the
// chord's length. They could lie on the wrong side of the chord, which does not follow the surface.
// It may then have this gap, in tolerances.
inline constexpr float kNarrow = 0.04F, kNarrowLeeway = 1.25F;

// The number of a control vertex. A tessellated piece's vertices are: the circles, each in order
// around itself; the other control vertices; and all others.
LAMELLA_RULE int number_of(const PieceView& piece, const DividedEdge* edges, int v) {
  if (v < piece.rim) return edges[v].first - 1;
  if (piece.rim == 0) return v;
  const DividedEdge& last = edges[piece.rim - 1];
  return last.first + last.division.chords - 1 + v - piece.rim;
}

// Counts, or the next free numbers.
struct MeshSize {
  std::int32_t vertices, triangles;

  LAMELLA_RULE MeshSize operator+(const MeshSize& b) const {
    return {vertices + b.vertices, triangles + b.triangles};
  }
  LAMELLA_RULE MeshSize operator-(const MeshSize& b) const {
    return {vertices - b.vertices, triangles - b.triangles};
  }
};

// From a corner of a cell to the next. Its inner points have the numbers first, first + step, ...
struct Side {
  Place<float> from;
  int corner;  // The number of the vertex there.
  Division<float> division;
  int first, step;

  LAMELLA_RULE int number(int k) const { return k == 0 ? corner : first + (k - 1) * step; }
};

// A control face, or a triangular part of one.
struct Cell {
  Side sides[3];
  int face, depth;

  LAMELLA_RULE int outline() const {
    return sides[0].division.chords + sides[1].division.chords + sides[2].division.chords;
  }
  LAMELLA_RULE Place<float> place(int s, int k) const {
    return sides[s].from.towards(sides[s == 2 ? 0 : s + 1].from, sides[s].division.share(k));
  }
};

// Which of three sides a cell starts with: the most divided, and of two such the first.
LAMELLA_RULE int first_side(int a, int b, int c) {
  const auto rank = [](int own, int next) { return own * 2 * kMostChords + next; };
  const int zero = rank(a, b), one = rank(b, c), two = rank(c, a);
  const int best = one > zero ? one : zero;
  return two > best ? 2 : int(one > zero);
}

LAMELLA_RULE Cell cell_of_face(const LimitLevel& level, const DividedEdge* edges, int f) {
  const PieceView& piece = level.piece;
  const std::int32_t *half = piece.edge_of + 3L * f, *corner = piece.corner + 3L * f;
  const auto chords = [&](int k) { return edges[half[k] >> 1].division.chords; };
  const auto side = [&](int k) {
    const DividedEdge& edge = edges[half[k] >> 1];
    const int backward = (half[k] & 1) ^ int(edge.backward), count = edge.division.chords;
    const float biases[] = {edge.division.bias, 1 / edge.division.bias};
    return Side{{float(k & 1), float(k >> 1)},
                number_of(piece, edges, corner[k]),
                {count, biases[backward]},
                edge.first + backward * (count - 2),
                1 - 2 * backward};
  };
  const int k = first_side(chords(0), chords(1), chords(2));
  return {{side(k), side(k == 2 ? 0 : k + 1), side(k == 0 ? 2 : k - 1)}, f, 0};
}

// The tolerance changes evenly between those at a face's corners.
template <class T>
LAMELLA_RULE T tolerance_in(const T* at_corners, const Place<T>& place) {
  return at_corners[0] + (at_corners[1] - at_corners[0]) * place.u +
         (at_corners[2] - at_corners[0]) * place.v;
}

LAMELLA_RULE float tolerance_in(const LimitLevel& level, int f, const Place<float>& place) {
  const std::int32_t* corner = level.piece.corner + 3L * f;
  const float at_corners[] = {level.tolerances[corner[0]], level.tolerances[corner[1]],
                              level.tolerances[corner[2]]};
  return tolerance_in(at_corners, place);
}

// A Store has put(number, site, point) and put(number, face), of which the last call for a number
// holds. Its recall(number, compute) gives a point that was put, or else what compute() gives.
template <class Store>
struct CutCurve {
  const LimitLevel& level;
  const Store& store;
  int face, first;
  Place<float> from, to;
  LimitPoint start, end;
  CurveTolerance<float> tolerance;

  LAMELLA_RULE Site site(float t) const { return level.site_in(face, from.towards(to, t)); }
  LAMELLA_RULE LimitPoint point(int k, float t) const {
    const Site own = site(t);
    const LimitPoint found = level.inside(own);
    store.put(first + k - 1, own, found);
    return found;
  }
  LAMELLA_RULE float probe(float t, LimitPoint& over) const {
    over = level.inside(site(t));
    return t;
  }
};

template <class Store>
LAMELLA_RULE LimitPoint point_of(const LimitLevel& level, const Store& store, const Cell& cell,
                                 int s, int k) {
  return store.recall(cell.sides[s].number(k),
                      [&] { return level.inside(level.site_in(cell.face, cell.place(s, k))); });
}

// The longest side that has inner points. Cutting the most divided one again and again would leave
// ever thinner cells along a side of long chords, until one folds over.
LAMELLA_RULE int side_to_cut(const Cell& cell) {
  constexpr float kTie = 1.01F;
  int best = 0;
  float longest = 0;
  for (int s = 0; s < 3; ++s) {
    const float length2 = cell.sides[s].from.distance2(cell.sides[(s + 1) % 3].from);
    if (cell.sides[s].division.chords == 1 || length2 <= kTie * longest) continue;
    best = s;
    longest = length2;
  }
  return best;
}

LAMELLA_RULE Cell starting_at(int s, const Side* sides, int face, int depth) {
  return {{sides[s], sides[(s + 1) % 3], sides[(s + 2) % 3]}, face, depth};
}

// A cell is cut from the middle of its first side to the corner across.
LAMELLA_RULE Cell turned_for_cut(const Cell& cell) {
  return starting_at(side_to_cut(cell), cell.sides, cell.face, cell.depth);
}

// The new curve of a cut. Its inner points have the numbers from `first` on.
struct Cut {
  Division<float> division;
  int first;
};

// For a cell that is turned. The new vertices get the numbers from `vertices` on.
template <class Store>
LAMELLA_RULE Cut choose_cut(const LimitLevel& level, const Store& store, std::int32_t& vertices,
                            const Cell& cell) {
  Cut cut{{1, 1}, vertices};
  if (cell.depth >= kDeepestCut) return cut;
  const int k = cell.sides[0].division.chords / 2;
  const Place<float> foot = cell.place(0, k), top = cell.sides[2].from;
  const CutCurve<Store> curve{
      level,
      store,
      cell.face,
      vertices,
      foot,
      top,
      point_of(level, store, cell, 0, k),
      point_of(level, store, cell, 2, 0),
      {tolerance_in(level, cell.face, foot), tolerance_in(level, cell.face, top)}};
  const LimitPoint middle = level.inside(curve.site(0.5F));
  const auto is_along = [&](int s) {
    if (cell.sides[s].division.chords > 1) return false;
    const LimitPoint a = point_of(level, store, cell, s, 0),
                     b = point_of(level, store, cell, (s + 1) % 3, 0);
    const Vec3f way = b.p - a.p;
    return dot(cross(way, middle.p - a.p), middle.n) < kNarrow * norm2(way);
  };
  const float gap = Chord<float>(curve.start, curve.end).gap(curve.start, middle, 0.5F);
  if (gap > kNarrowLeeway * curve.tolerance.between(0, 1) || (!is_along(1) && !is_along(2)))
    cut.division = divide(
        curve, guess_division(curve.start, middle, curve.end, curve.tolerance, level.piece.limits));
  vertices += cut.division.chords - 1;
  return cut;
}

// Of a cell that is turned: the half at the start of its first side, or that at the end.
LAMELLA_RULE Cell half_of(const Cell& cell, const Cut& cut, bool at_end) {
  const Side &base = cell.sides[0], &right = cell.sides[1], &left = cell.sides[2];
  const int k = base.division.chords / 2, chords = cut.division.chords;
  const Side up{cell.place(0, k), base.number(k), cut.division, cut.first, 1};
  const Side down{
      left.from, left.corner, {chords, 1 / cut.division.bias}, cut.first + chords - 2, -1};
  const Side s[3] = {
      at_end ? Side{up.from, up.corner, base.division.after(k), base.number(k + 1), base.step}
             : Side{base.from, base.corner, base.division.before(k), base.first, base.step},
      at_end ? right : up, at_end ? down : left};
  return starting_at(first_side(s[0].division.chords, s[1].division.chords, s[2].division.chords),
                     s, cell.face, cell.depth + 1);
}

// False, with nothing done, if the cell must be cut.
template <class Store>
LAMELLA_RULE bool fill_cell(const LimitLevel& level, const Store& store, const Cell& cell,
                            MeshSize& size) {
  const int count = cell.outline();
  if (count > kLongestOutline) return false;
  Outline<float> outline;
  int numbers[kLongestOutline + 1], chords[3];
  const auto set_place = [&](int n, const Place<float>& place) {
    outline.places[n] = place;
    outline.tolerances[n] = tolerance_in(level, cell.face, place);
  };
  for (int s = 0, n = 0; s < 3; ++s) {
    chords[s] = cell.sides[s].division.chords;
    for (int k = 0; k < chords[s]; ++k, ++n) {
      set_place(n, cell.place(s, k));
      outline.points[n] = point_of(level, store, cell, s, k);
      numbers[n] = cell.sides[s].number(k);
    }
  }
  const auto surface = [&](const Place<float>& place) {
    return level.inside(level.site_in(cell.face, place));
  };
  for (int attempt = 0; attempt < kPatterns; ++attempt) {
    const Pattern pattern = make_pattern(chords, attempt);
    if (pattern.triangles == 0) continue;
    if (pattern.spokes != 0) {
      set_place(count, place_hub(pattern, outline));
      outline.points[count] = surface(outline.places[count]);
    }
    if (probe_pattern(pattern, outline, surface, test_pattern(pattern, outline, level.piece)) > 0)
      continue;
    if (pattern.spokes != 0) {
      numbers[count] = size.vertices++;
      store.put(numbers[count], level.site_in(cell.face, outline.places[count]),
                outline.points[count]);
    }
    for (int t = 0; t < pattern.triangles; ++t) {
      const std::uint8_t* corner = pattern.corners[t];
      store.put(size.triangles++, Face{numbers[corner[0]], numbers[corner[1]], numbers[corner[2]]});
    }
    return true;
  }
  // One triangle cannot be cut.
  if (count == 3) store.put(size.triangles++, Face{numbers[0], numbers[1], numbers[2]});
  return count == 3;
}

// Gives the numbers after the face's own. A GPU reserves a thread's stack for all the threads that
// it could run at once. So no cell waits there: each is found anew, from the cuts that lead to it.
template <class Store>
LAMELLA_RULE MeshSize fill_face(const LimitLevel& level, const DividedEdge* edges, int f,
                                MeshSize size, const Store& store) {
  Cut cuts[kDeepestCut];
  std::uint64_t at_end = 0;  // A bit for each depth, which says in which half the cell is.
  for (int depth = 0;;) {
    Cell cell = cell_of_face(level, edges, f);
    for (int k = 0; k < depth; ++k)
      cell = half_of(turned_for_cut(cell), k < kDeepestCut ? cuts[k] : Cut{{1, 1}, 0},
                     (at_end >> k & 1) != 0);
    if (fill_cell(level, store, cell, size)) {
      if (at_end == 0) return size;
      while ((at_end >> (depth - 1) & 1) == 0) --depth;
      at_end ^= std::uint64_t(1) << (depth - 1);
    } else {
      const Cut cut = choose_cut(level, store, size.vertices, turned_for_cut(cell));
      if (depth < kDeepestCut) cuts[depth] = cut;
      at_end |= std::uint64_t(1) << depth++;
    }
  }
}

// For a store that keeps no points.
struct Forgetful {
  template <class Compute>
  LAMELLA_RULE LimitPoint recall(int /*v*/, const Compute& compute) const {
    return compute();
  }
};

}  // namespace lamella::kernels
