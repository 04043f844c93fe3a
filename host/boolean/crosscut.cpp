#include "boolean/crosscut.hpp"

#include <tbb/parallel_sort.h>

#include "boolean/divide.hpp"
#include "geometry/parallel.hpp"
#include "geometry/predicates.hpp"

namespace lamella {
namespace {

constexpr std::size_t kPerTask = 512;

// The lower and upper vertex of an edge, and the triangle that it goes through.
using Crossing = std::array<std::uint32_t, 3>;

// Where two triangles cross. Of `ours`, the outside lies on its left, and of `theirs` on its right.
struct Segment {
  std::uint32_t ours, theirs;
  std::array<Crossing, 2> ends;
};

using Sides = std::array<int, 3>;

Sides sides_of(const Corners& plane, const Corners& c) {
  const auto side = [&](int k) { return orientation(plane[0], plane[1], plane[2], c[k]); };
  return {side(0), side(1), side(2)};
}

bool is_on_one_side(const Sides& s) { return std::abs(s[0] + s[1] + s[2]) == 3; }

// Both meshes as one, with the solid second.
class Cutter {
 public:
  Cutter(const TriangleMesh& mesh, const BooleanStep& step)
      : step_(step),
        solid_(*step.solid),
        both_(mesh),
        our_points_(std::uint32_t(mesh.points.size())),
        our_triangles_(std::uint32_t(mesh.triangles.size())) {
    both_.append(solid_.mesh());
    old_points_ = std::uint32_t(both_.points.size());
  }

  Crosscut run(const Windings& windings) {
    const std::vector<Segment> segments = find_segments();
    if (!cut_.failed.empty()) return std::move(cut_);
    const Divided division = divide(both_, mark(segments));
    for (const std::uint32_t v : division.failed)
      cut_.failed.push_back(cut_.curve_points[v - old_points_].triangle);
    if (cut_.failed.empty()) keep_wanted(division.facets, windings);
    cut_.kept.points = std::move(both_.points);
    return std::move(cut_);
  }

 private:
  struct Found {
    std::vector<Segment> segments;
    std::vector<std::uint32_t> failed;
  };

  // Calls visit(crossing, is_inwards) for each edge of triangle `a` that goes through `b`. False if
  // one only touches it.
  template <class Visit>
  bool find_crossings(std::uint32_t a, const Sides& sides, std::uint32_t b,
                      const Visit& visit) const {
    for (int k = 0; k < 3; ++k) {
      const std::uint32_t from = both_.triangles[a][k], to = both_.triangles[a][(k + 1) % 3];
      if (sides[k] == 0) return false;
      if (sides[k] == sides[(k + 1) % 3]) continue;
      int passed = 0, touched = 0;
      for_each_side(both_.corners(b), [&](const Vec3d& p, const Vec3d& q) {
        const int hand = orientation(both_.points[from], both_.points[to], p, q);
        passed += int(hand == sides[k]);
        touched += int(hand == 0);
      });
      if (passed > 0) continue;
      if (touched > 0) return false;
      visit(Crossing{std::min(from, to), std::max(from, to), b}, sides[k] > 0);
    }
    return true;
  }

  // The outline of what is outside of a triangle turns onto the segment where an edge goes inwards.
  void find_segment(std::uint32_t ours, std::uint32_t theirs, Found& found) const {
    const Corners a = both_.corners(ours), b = both_.corners(theirs);
    const Sides of_ours = sides_of(b, a);
    if (is_on_one_side(of_ours)) return;
    const Sides of_theirs = sides_of(a, b);
    if (is_on_one_side(of_theirs)) return;
    Segment segment{ours, theirs, {}};
    int count = 0;
    const auto note = [&](const Crossing& crossing, bool is_inwards) {
      segment.ends[int(is_inwards == (crossing[2] == ours))] = crossing;
      ++count;
    };
    if (!find_crossings(ours, of_ours, theirs, note) ||
        !find_crossings(theirs, of_theirs, ours, note)) {
      found.failed.push_back(ours);
    } else if (count > 0) {
      LAMELLA_ASSERT(count == 2);
      found.segments.push_back(segment);
    }
  }

  std::vector<Segment> find_segments() {
    std::vector<Found> tasks(our_triangles_ / kPerTask + 1);
    for_each_index(tasks.size(), 1, [&](std::size_t task) {
      const std::size_t last = std::min<std::size_t>(our_triangles_, (task + 1) * kPerTask);
      for (auto t = std::uint32_t(task * kPerTask); t < last; ++t) {
        solid_.tree().overlapping(box_around(both_.corners(t)), [&](std::uint32_t other) {
          find_segment(t, our_triangles_ + other, tasks[task]);
        });
      }
    });
    std::vector<Segment> segments;
    for (const Found& task : tasks) {
      segments.insert(segments.end(), task.segments.begin(), task.segments.end());
      cut_.failed.insert(cut_.failed.end(), task.failed.begin(), task.failed.end());
    }
    return segments;
  }

  // How far along its edge a crossing lies.
  double share_of(const Crossing& crossing) const {
    const Corners c = both_.corners(crossing[2]);
    const Vec3d normal = triangle_normal(c[0], c[1], c[2]);
    const double lower = std::abs(dot(both_.points[crossing[0]] - c[0], normal)),
                 upper = std::abs(dot(both_.points[crossing[1]] - c[0], normal));
    return lower > 0 ? lower / (lower + upper) : 0;
  }

  // A point of a face that is square to an axis has that face's coordinate.
  Vec3d place_of(const Crossing& crossing) const {
    Point p = point(lerp(both_.points[crossing[0]], both_.points[crossing[1]], share_of(crossing)));
    const Corners c = both_.corners(crossing[2]);
    for (int axis = 0; axis < 3; ++axis) {
      if (c[0][axis] == c[1][axis] && c[0][axis] == c[2][axis]) p[axis] = c[0][axis];
    }
    return vec(p);
  }

  Mark mark_of(const Crossing& crossing, std::uint32_t triangle, std::uint32_t vertex) const {
    if (triangle != crossing[2])
      return Mark::on_edge(both_, triangle, vertex, {crossing[0], crossing[1]}, share_of(crossing));
    const Corners c = both_.corners(triangle);
    const Vec3d &p = both_.points[vertex],
                way = both_.points[crossing[1]] - both_.points[crossing[0]];
    const auto weight = [&](int a, int b) { return dot(way, triangle_normal(p, c[a], c[b])); };
    return Mark::inside(triangle, vertex, {weight(1, 2), weight(2, 0), weight(0, 1)});
  }

  // Every crossing starts one segment, and so has that segment's number.
  std::vector<Mark> mark(const std::vector<Segment>& segments) {
    std::vector<std::pair<Crossing, std::uint32_t>> numbers;
    for (const Segment& segment : segments) {
      numbers.emplace_back(segment.ends[0], std::uint32_t(both_.points.size()));
      both_.points.push_back(place_of(segment.ends[0]));
      cut_.curve_points.push_back({segment.ours, segment.ends[0][2] == segment.ours});
    }
    tbb::parallel_sort(numbers.begin(), numbers.end());
    std::vector<Mark> marks(4 * segments.size());
    for_each_index(segments.size(), kPerTask, [&](std::size_t k) {
      const auto& [ours, theirs, ends] = segments[k];
      const auto next = std::lower_bound(numbers.begin(), numbers.end(), std::pair(ends[1], 0U));
      if (next == numbers.end() || next->first != ends[1])
        throw std::logic_error("a cut does not close");
      const std::uint32_t from = old_points_ + std::uint32_t(k), to = next->second;
      Mark* own = &marks[4 * k];
      own[0] = mark_of(ends[0], ours, from);
      own[1] = mark_of(ends[1], ours, to);
      own[2] = mark_of(ends[1], theirs, to);
      own[3] = mark_of(ends[0], theirs, from);
      own[0].stroke_to = to;
      own[2].stroke_to = from;
    });
    return marks;
  }

  // Whole triangles follow the pieces that they are joined to. Those joined to none are asked.
  void keep_wanted(const std::vector<Facet>& facets, const Windings& windings) {
    DisjointSets sets(old_points_);
    for (const Facet& facet : facets) {
      for (int k = 1; k < 3 && facet.hand == Hand::unknown; ++k)
        sets.unite(facet.corners[0], facet.corners[k]);
    }
    std::vector<Hand> hands(old_points_, Hand::unknown);
    for (const Facet& facet : facets) {
      for (const std::uint32_t v : facet.corners) {
        if (v >= old_points_ || facet.hand == Hand::unknown) continue;
        const Hand before = std::exchange(hands[sets.find(v)], facet.hand);
        if (before != Hand::unknown && before != facet.hand) blame(facet);
      }
    }
    const auto hand_at = [&](std::uint32_t v) {
      if (hands[v] != Hand::unknown) return hands[v];
      const bool is_inside = v < our_points_ ? solid_.tree().contains(both_.points[v])
                                             : windings[solid_.shell_of(v - our_points_)] != 0;
      return hands[v] = is_inside ? Hand::right : Hand::left;
    };
    for (const Facet& facet : facets) {
      const bool is_whole = facet.hand == Hand::unknown;
      const Hand hand = is_whole ? hand_at(sets.find(facet.corners[0])) : facet.hand;
      const bool wants_inside =
          facet.source < our_triangles_ ? step_.keeps_surface_inside() : step_.keeps_solid_inside();
      if ((hand == Hand::right) != wants_inside) continue;
      cut_.kept.triangles.push_back(facet.corners);
      cut_.sources.push_back(facet.source);
    }
  }

  // Every piece of a triangle has a point of a curve.
  void blame(const Facet& piece) {
    for (const std::uint32_t v : piece.corners) {
      if (v >= old_points_) cut_.failed.push_back(cut_.curve_points[v - old_points_].triangle);
    }
  }

  const BooleanStep& step_;
  const ClosedMesh& solid_;
  TriangleMesh both_;
  std::uint32_t our_points_, our_triangles_, old_points_ = 0;
  Crosscut cut_;
};

}  // namespace

Crosscut crosscut(const TriangleMesh& mesh, const BooleanStep& step, const Windings& windings) {
  return Cutter(mesh, step).run(windings);
}

}  // namespace lamella
