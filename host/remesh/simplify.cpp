#include "remesh/simplify.hpp"

#include "geometry/crossings.hpp"
#include "geometry/solid.hpp"
#include "remesh/half_edges.hpp"

namespace lamella {
namespace {

// Of the sum of its planes: how strongly a point is drawn to its edge's middle. It decides where
// the planes leave a choice.
constexpr double kPull = 1e-4;
// Each round takes edges up to this many times as long as the last. The first is in errors.
constexpr double kFirstLength = 8, kGrowth = 1.6;
// A triangle's area over its longest edge's square, below which it may not sink.
constexpr double kLeastPlumpness = 0.02;
// Of the mean of a vertex's normals: it is longer than this unless the vertex is on a crease.
constexpr double kSmooth = 0.9995;
// In errors: how far a triangle's corners may lie off the plane of one of them. It sags by a
// quarter to a half of that.
constexpr double kMostRise = 4;
constexpr int kMostAttempts = 6, kMostPressings = 8;

// The sum of the squared distances to some planes.
struct Quadric {
  std::array<Vec3d, 3> rows{};
  Vec3d linear{0, 0, 0}, normals{0, 0, 0};
  double constant = 0;

  static Quadric of(const Vec3d& p, const Vec3d& n) {
    const double offset = dot(n, p);
    return {{n * n.x, n * n.y, n * n.z}, n * offset, n, offset * offset};
  }
  Quadric operator+(const Quadric& q) const {
    return {{rows[0] + q.rows[0], rows[1] + q.rows[1], rows[2] + q.rows[2]},
            linear + q.linear,
            normals + q.normals,
            constant + q.constant};
  }
  double count() const { return rows[0].x + rows[1].y + rows[2].z; }
  // Whether its planes are nearly one.
  bool is_smooth() const { return norm2(normals) > kSmooth * kSmooth * count() * count(); }
  Vec3d times(const Vec3d& p) const { return {dot(rows[0], p), dot(rows[1], p), dot(rows[2], p)}; }
  double at(const Vec3d& p) const { return dot(p, times(p) - linear * 2.0) + constant; }

  Vec3d least_near(const Vec3d& p) const {
    const double pull = kPull * count();
    const Vec3d a = rows[0] + Vec3d{pull, 0, 0}, b = rows[1] + Vec3d{0, pull, 0},
                c = rows[2] + Vec3d{0, 0, pull}, rest = linear - times(p);
    return p + (cross(b, c) * rest.x + cross(c, a) * rest.y + cross(a, b) * rest.z) /
                   dot(a, cross(b, c));
  }
};

double plumpness(const Corners& corners) {
  const auto& [a, b, c] = corners;
  return norm(triangle_normal(a, b, c)) / (2 * max(norm2(b - a), max(norm2(c - b), norm2(a - c))));
}

bool faces(const Vec3d& normal, const Quadric& planes) { return dot(normal, planes.normals) > 0; }

// It works about the solid's first point, since quadrics lose digits far from the origin.
class Simplifier {
 public:
  Simplifier(const Solid& solid, const TrueSurface& surface, double error,
             const std::vector<bool>& is_locked)
      : surface_(surface),
        origin_(vec(solid.points[0])),
        error_(error),
        heirs_(solid.points.size()) {
    for (std::size_t v = 0; v < surface.normals.size(); ++v) {
      mesh_.add_vertex(vec(solid.points[v]) - origin_, 0, is_locked[v]);
      quadrics_.push_back(Quadric::of(mesh_.at(int(v)), surface.normals[v]));
    }
    for (const Triangle& t : solid.triangles) mesh_.add_face(int(t[0]), int(t[1]), int(t[2]));
    if (!mesh_.find_twins()) throw BrokenInvariant("an edge of a contour is used twice");
  }

  void run(double longest) {
    std::vector<int> faces(mesh_.face_count());
    std::iota(faces.begin(), faces.end(), 0);
    for (double limit = kFirstLength * error_; limit < longest; limit *= kGrowth) {
      for (const int f : faces) {
        for (int h = 3 * f; h < 3 * f + 3 && mesh_.corner[h] >= 0; ++h) {
          if (mesh_.twin[h] > h && norm2(way_of(h)) < limit * limit) try_collapse(h);
        }
      }
      const auto is_removed = [&](int f) { return mesh_.corner_of(f) < 0; };
      faces.erase(std::remove_if(faces.begin(), faces.end(), is_removed), faces.end());
    }
  }

  // A triangle may cut across a bend between its corners' planes.
  void press() {
    for (int v = 0; v < int(mesh_.vertices.size()); ++v) {
      if (mesh_.vertices[v].half >= 0) move(v, way_from(mesh_.at(v)));
    }
    for (int round = 0; round < kMostPressings; ++round) {
      const std::size_t old = mesh_.vertices.size();
      const int count = mesh_.face_count();
      for (int f = 0; f < count; ++f) {
        const auto is_active = [&](int k) { return mesh_.vertices[mesh_.corner_of(f, k)].active; };
        const auto is_locked = [&](int k) { return mesh_.vertices[mesh_.corner_of(f, k)].locked; };
        if (mesh_.corner_of(f) >= 0 && (is_active(0) || is_active(1) || is_active(2)) &&
            !(is_locked(0) || is_locked(1) || is_locked(2)))
          press_face(f);
      }
      for (std::size_t v = 0; v < old; ++v) mesh_.vertices[v].active = false;
    }
  }

  // With all the points that it began with.
  Solid result() const {
    Solid solid;
    for (const HalfEdges::Vertex& v : mesh_.vertices)
      solid.points.push_back(point(v.position + origin_));
    for (int f = 0; f < mesh_.face_count(); ++f) {
      const auto corner = [&](int k) { return std::uint32_t(mesh_.corner_of(f, k)); };
      if (mesh_.corner_of(f) >= 0) solid.triangles.push_back({corner(0), corner(1), corner(2)});
    }
    return solid;
  }

  // The same for all the vertices that have become one.
  std::uint32_t heir_of(std::uint32_t v) {
    while (v >= quadrics_.size()) v = parents_[v - quadrics_.size()];
    return heirs_.find(v);
  }

 private:
  Vec3d way_from(const Vec3d& p) const { return surface_.way_in(origin_ + p); }
  Vec3d way_of(int h) const { return mesh_.at(mesh_.tip(h)) - mesh_.at(mesh_.corner[h]); }

  // Splits it where it stands out most: in its middle, or on an edge.
  void press_face(int f) {
    const auto corner = [&](int k) { return mesh_.at(mesh_.corner_of(f, k % 3)); };
    Vec3d place = (corner(0) + corner(1) + corner(2)) / 3.0, way = way_from(place);
    int edge = -1;
    for (int k = 0; k < 3; ++k) {
      for (const double share : {0.25, 0.5, 0.75}) {
        const Vec3d p = lerp(corner(k), corner(k + 1), share), own = way_from(p);
        if (norm2(own) == 0 || (norm2(own) <= norm2(way) && edge >= 0)) continue;
        place = p;
        way = own;
        edge = 3 * f + k;
      }
    }
    if (norm2(way) == 0) return;
    parents_.push_back(mesh_.corner[edge < 0 ? 3 * f : edge]);
    move(edge < 0 ? mesh_.split_face(f, place) : mesh_.split(edge, place), way);
  }

  void try_collapse(int h) {
    const int gone = mesh_.corner[h], kept = mesh_.tip(h);
    if (mesh_.vertices[gone].locked || mesh_.vertices[kept].locked) return;
    const Quadric both = quadrics_[gone] + quadrics_[kept];
    const Vec3d middle = lerp(mesh_.at(gone), mesh_.at(kept), 0.5), p = both.least_near(middle);
    if (!(both.at(p) < error_ * error_ && norm2(p - middle) < norm2(way_of(h))) ||
        !stays_fair(gone, kept, p, both) || !stays_fair(kept, gone, p, both) ||
        !mesh_.stays_manifold(h))
      return;
    mesh_.collapse(h);
    mesh_.vertices[kept].position = p;
    quadrics_[kept] = both;
    heirs_.unite(gone, kept);
  }

  double least_plumpness(int v) const {
    double least = kInfinity;
    mesh_.around(v, [&](int g) {
      least = min(least, plumpness({mesh_.at(v), mesh_.at(mesh_.tip(g)), mesh_.at(mesh_.apex(g))}));
    });
    return least;
  }

  // Unless that turns one of its triangles over, or one has a locked corner.
  void move(int v, const Vec3d& way) {
    bool may_move = !mesh_.vertices[v].locked;
    mesh_.around(v, [&](int g) {
      const int a = mesh_.tip(g);
      may_move &= !mesh_.vertices[a].locked &&
                  dot(triangle_normal(mesh_.at(v) + way, mesh_.at(a), mesh_.at(mesh_.apex(g))),
                      mesh_.face_normal(g)) > 0;
    });
    if (may_move) mesh_.vertices[v].position += way;
    mesh_.vertices[v].active = may_move;
  }

  // How far its corners lie off the planes of those that are smooth. Negative if none is.
  static double rise_of(const Corners& c, const std::array<const Quadric*, 3>& planes) {
    double rise = -1;
    for (int k = 0; k < 3; ++k) {
      if (!planes[k]->is_smooth()) continue;
      const Vec3d& n = planes[k]->normals;
      rise =
          max(rise, max(fabs(dot(n, c[(k + 1) % 3] - c[k])), fabs(dot(n, c[(k + 2) % 3] - c[k]))) /
                        planes[k]->count());
    }
    return rise;
  }

  // Of the triangles at `v` that are not at `other`, if it moves to p. One across a crease may not
  // grow, unless this is the collapse that finds the crease.
  bool stays_fair(int v, int other, const Vec3d& p, const Quadric& planes) const {
    bool is_fair = true;
    const bool finds_crease =
        !planes.is_smooth() && quadrics_[v].is_smooth() && quadrics_[other].is_smooth();
    mesh_.around(v, [&](int g) {
      const int a = mesh_.tip(g), b = mesh_.apex(g);
      if (!is_fair || a == other || b == other) return;
      const Corners now{p, mesh_.at(a), mesh_.at(b)}, before{mesh_.at(v), now[1], now[2]};
      const Vec3d normal = triangle_normal(p, now[1], now[2]);
      const double rise = rise_of(now, {&planes, &quadrics_[a], &quadrics_[b]});
      is_fair = dot(normal, mesh_.face_normal(g)) > 0 &&
                (rise < kMostRise * error_ || finds_crease ||
                 rise <= rise_of(before, {&quadrics_[v], &quadrics_[a], &quadrics_[b]})) &&
                faces(normal, planes) && faces(normal, quadrics_[a]) &&
                faces(normal, quadrics_[b]) &&
                (plumpness(now) > kLeastPlumpness ||
                 plumpness(now) > std::min(least_plumpness(v), least_plumpness(other))) &&
                (rise >= 0 || surface_.is_near(origin_ + (p + now[1] + now[2]) / 3.0));
    });
    return is_fair;
  }

  const TrueSurface& surface_;
  Vec3d origin_;
  double error_;
  HalfEdges mesh_;
  std::vector<Quadric> quadrics_;
  DisjointSets heirs_;
  std::vector<std::uint32_t> parents_;  // A neighbour of each vertex that pressing has added.
};

}  // namespace

// Where the result crosses itself, the vertices that it came from stay as they are in the next
// attempt. If that goes on, all do.
void simplify(Solid& solid, const TrueSurface& surface, double error, bool rounds) {
  if (solid.triangles.empty()) return;
  std::vector<bool> is_locked(solid.points.size());
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    Simplifier simplifier(solid, surface, error, is_locked);
    simplifier.run(norm(bounds_of(solid.points).size()));
    simplifier.press();
    Solid result = simplifier.result();
    const std::vector<std::uint32_t> used = drop_unused_points(result);
    if (rounds) {
      for (Point& p : result.points) p = point(through_float32(vec(p)));
    }
    std::vector<bool> is_blamed(is_locked.size());
    const std::vector<std::uint32_t> faulty =
        find_faulty(result.points[0].data(), result.triangles[0].data(), result.triangles.size());
    if (faulty.empty()) {
      solid = std::move(result);
      return;
    }
    for (const std::uint32_t t : faulty) {
      for (const std::uint32_t v : result.triangles[t])
        is_blamed[simplifier.heir_of(used[v])] = true;
    }
    for (std::uint32_t v = 0; v < is_locked.size(); ++v)
      is_locked[v] = is_locked[v] || is_blamed[simplifier.heir_of(v)];
  }
}

}  // namespace lamella
