#include "geometry/triangle_pair.hpp"

#include "geometry/predicates.hpp"

namespace lamella {
namespace {

using Sides = std::array<int, 3>;

// An axis along which a triangle is seen with area, and the way that it turns there.
struct View {
  int axis, turn;
};

View view_of(const Corners& c) {
  for (int axis = 0; axis < 3; ++axis) {
    if (const int turn = orientation(c[0], c[1], c[2], axis)) return {axis, turn};
  }
  return {0, 0};
}

int side_of(const Corners& plane, const Vec3d& p) {
  return orientation(plane[0], plane[1], plane[2], p);
}

Sides sides_of(const Corners& plane, const Corners& c) {
  return {side_of(plane, c[0]), side_of(plane, c[1]), side_of(plane, c[2])};
}

bool is_one_side(const Sides& s) { return s[0] != 0 && s[0] == s[1] && s[0] == s[2]; }

// In a plane, two convex figures that do not meet are parted by the line of an edge.
bool meets_in_plane(const Corners& t, const Vec3d& p, const Vec3d& q) {
  const View view = view_of(t);
  Sides of_segment{};
  for (int k = 0; k < 3; ++k) {
    const Vec3d &from = t[k], &to = t[(k + 1) % 3];
    if (orientation(from, to, p, view.axis) == -view.turn &&
        orientation(from, to, q, view.axis) == -view.turn)
      return false;
    of_segment[k] = orientation(p, q, from, view.axis);
  }
  return !is_one_side(of_segment);
}

// Whether segment pq, whose ends are on these sides of the triangle's plane, meets the triangle.
bool meets(const Corners& t, const Vec3d& p, const Vec3d& q, int side_p, int side_q) {
  if (side_p == side_q) return side_p == 0 && meets_in_plane(t, p, q);
  // It reaches the plane. Its line misses the triangle if it passes two edges on different hands.
  int hand = 0;
  for (int k = 0; k < 3; ++k) {
    const int passes = orientation(p, q, t[k], t[(k + 1) % 3]);
    if (passes * hand < 0) return false;
    if (passes != 0) hand = passes;
  }
  return true;
}

bool any_edge_meets(const Corners& t, const Corners& other, const Sides& sides) {
  for (int k = 0; k < 3; ++k) {
    const int next = (k + 1) % 3;
    if (meets(t, other[k], other[next], sides[k], sides[next])) return true;
  }
  return false;
}

// Where two triangles meet, an edge of one of them meets the other.
bool meet(const Corners& a, const Corners& b) {
  const Sides of_b = sides_of(a, b);
  if (is_one_side(of_b)) return false;
  const Sides of_a = sides_of(b, a);
  return !is_one_side(of_a) && (any_edge_meets(a, b, of_b) || any_edge_meets(b, a, of_a));
}

// Whatever two triangles have in common beyond a shared corner runs on to the far edge of one.
bool far_edge_meets(const Corners& t, const Corners& other, int shared) {
  const Vec3d &p = other[(shared + 1) % 3], &q = other[(shared + 2) % 3];
  return meets(t, p, q, side_of(t, p), side_of(t, q));
}

// With a common edge, two triangles cross only if they are folded flat onto each other.
bool is_folded(const Corners& a, int apex, const Vec3d& other_apex) {
  if (side_of(a, other_apex) != 0) return false;
  const View view = view_of(a);
  return orientation(a[(apex + 1) % 3], a[(apex + 2) % 3], other_apex, view.axis) == view.turn;
}

}  // namespace

bool has_area(const Corners& c) { return view_of(c).turn != 0; }

bool triangles_cross(const Corners& a, const Corners& b) {
  // The sums are of the shared corners' places. All three places add up to 3.
  int shared = 0, sum_a = 0, sum_b = 0;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      if (a[i].x != b[j].x || a[i].y != b[j].y || a[i].z != b[j].z) continue;
      ++shared;
      sum_a += i;
      sum_b += j;
    }
  }
  if (shared == 0) return meet(a, b);
  if (shared == 1) return far_edge_meets(a, b, sum_b) || far_edge_meets(b, a, sum_a);
  LAMELLA_ASSERT(has_area(a) && has_area(b));
  return shared > 2 || is_folded(a, 3 - sum_a, b[3 - sum_b]);
}

}  // namespace lamella
