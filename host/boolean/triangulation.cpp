#include "boolean/triangulation.hpp"

namespace lamella {
namespace {

// Of the two cotangents' sizes: a flip must gain more than rounding can, or flips could go round.
constexpr double kLeastGain = 1e-6;

// Twice the area, exactly.
__int128_t area(const Vec3d& a, const Vec3d& b, const Vec3d& c) {
  const auto whole = [](double x) { return __int128_t(std::int64_t(x)); };
  return whole(b.x - a.x) * whole(c.y - a.y) - whole(b.y - a.y) * whole(c.x - a.x);
}

// The same but for rounding, and of the same sign.
double rounded_area(const Vec3d& a, const Vec3d& b, const Vec3d& c) {
  constexpr double kCancelled = 1e-6;
  const double plus = (b.x - a.x) * (c.y - a.y), minus = (b.y - a.y) * (c.x - a.x);
  return fabs(plus - minus) > kCancelled * fabs(plus) ? plus - minus : double(area(a, b, c));
}

}  // namespace

void Triangulation::start(const Corners& corners) {
  along_u_ = (corners[1] - corners[0]) / kWholeWeight;
  along_v_ = (corners[2] - corners[0]) / kWholeWeight;
  mesh_.vertices.assign(
      {{{0, 0, 0}, 0, 0}, {{kWholeWeight, 0, 0}, 0, 1}, {{0, kWholeWeight, 0}, 0, 2}});
  mesh_.corner.assign({0, 1, 2});
  mesh_.twin.assign(3, -1);
  stroke_to_.assign(3, -1);
  doubtful_.clear();
  steps_ = 0;
}

int Triangulation::turn(int a, int b, int c) const {
  const double twice = rounded_area(mesh_.at(a), mesh_.at(b), mesh_.at(c));
  return int(twice > 0) - int(twice < 0);
}

// A face that has the point. It walks from the last vertex, and tries the edges in a changing
// order, so that it cannot circle for ever.
int Triangulation::locate(const Vec3d& p) {
  int face = HalfEdges::face_of(mesh_.vertices.back().half);
  for (int tried = 0, k = 0; tried < 3; ++tried, k = (k + 1) % 3) {
    const int h = 3 * face + k;
    if (rounded_area(mesh_.at(mesh_.corner[h]), mesh_.at(mesh_.tip(h)), p) >= 0) continue;
    LAMELLA_ASSERT(mesh_.twin[h] >= 0);
    face = HalfEdges::face_of(mesh_.twin[h]);
    tried = -1;
    k = int(mix_hash(1, ++steps_) % 3);
  }
  return face;
}

bool Triangulation::insert(double u, double v) {
  const Vec3d p{u, v, 0};
  const int face = locate(p);
  int edge = -1;
  for (int h = 3 * face; h < 3 * face + 3; ++h) {
    if (rounded_area(mesh_.at(mesh_.corner[h]), mesh_.at(mesh_.tip(h)), p) != 0) continue;
    if (edge >= 0) return false;
    edge = h;
  }
  const int vertex = edge < 0 ? mesh_.split_face(face, p) : mesh_.split(edge, p);
  stroke_to_.push_back(-1);
  mesh_.around(vertex, [&](int h) { doubtful_.push_back(HalfEdges::next(h)); });
  make_delaunay();
  return true;
}

// Each edge is listed from its end on the right of the stroke to that on the left.
bool Triangulation::list_crossed(int from, int to) {
  crossed_.clear();
  if (mesh_.are_joined(from, to)) return true;
  int h = -1;
  mesh_.around(from, [&](int out) {
    if (turn(from, to, mesh_.tip(out)) < 0 && turn(from, to, mesh_.apex(out)) > 0)
      h = HalfEdges::next(out);
  });
  while (h >= 0 && !is_along_stroke(h)) {
    crossed_.push_back({mesh_.corner[h], mesh_.tip(h)});
    const int beyond = mesh_.twin[h], side = turn(from, to, mesh_.apex(beyond));
    if (side == 0) return mesh_.apex(beyond) == to;
    h = side > 0 ? HalfEdges::next(beyond) : HalfEdges::previous(beyond);
  }
  return false;
}

bool Triangulation::draw(int from, int to) {
  if (!list_crossed(from, to)) return false;
  for (std::size_t k = 0; k < crossed_.size(); ++k) {
    const auto [a, b] = crossed_[k];
    const int h = mesh_.half_between(a, b), c = mesh_.apex(h), d = mesh_.apex(mesh_.twin[h]);
    if (!can_flip(h)) {
      crossed_.push_back({a, b});
      continue;
    }
    flip(h);
    doubtful_.push_back(HalfEdges::previous(h));
    if (turn(from, to, c) * turn(from, to, d) < 0) crossed_.push_back({c, d});
  }
  stroke_to_[from] = to;
  return true;
}

bool Triangulation::can_flip(int h) const {
  const int c = mesh_.apex(h), d = mesh_.apex(mesh_.twin[h]);
  return turn(d, mesh_.tip(h), c) > 0 && turn(c, mesh_.corner[h], d) > 0;
}

// In the world, the two angles that face the edge add up to more than a half turn.
bool Triangulation::is_better_flipped(int h) const {
  const Vec3d &a = mesh_.at(mesh_.corner[h]), &b = mesh_.at(mesh_.tip(h)),
              &c = mesh_.at(mesh_.apex(h)), &d = mesh_.at(mesh_.apex(mesh_.twin[h]));
  const auto world = [&](const Vec3d& p) { return along_u_ * p.x + along_v_ * p.y; };
  const Vec3d ca = world(a - c), cb = world(b - c), da = world(a - d), db = world(b - d);
  const double at_c = dot(ca, cb), at_d = dot(da, db);
  if (at_c >= 0 && at_d >= 0) return false;
  // Of the cotangents, times both areas.
  const double left = rounded_area(a, b, c), right = rounded_area(b, a, d),
               sum = at_c * right + at_d * left;
  return sum < 0 && -sum > kLeastGain * (sqrt(norm2(ca) * norm2(cb)) * right +
                                         sqrt(norm2(da) * norm2(db)) * left);
}

void Triangulation::flip(int h) {
  const int t = mesh_.twin[h];
  mesh_.flip(h);
  doubtful_.insert(doubtful_.end(), {h, HalfEdges::next(h), t, HalfEdges::next(t)});
}

void Triangulation::make_delaunay() {
  while (!doubtful_.empty()) {
    const int h = doubtful_.back();
    doubtful_.pop_back();
    if (mesh_.twin[h] >= 0 && !is_along_stroke(h) && is_better_flipped(h) && can_flip(h)) flip(h);
  }
}

}  // namespace lamella
