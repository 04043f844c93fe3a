#include "boolean/nudge.hpp"

#include <map>

#include "boolean/divide.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// In depths: after a failure a vertex is sunk by up to this much, and moved aside by up to that.
constexpr double kDeepest = 2.5, kAside = 0.4;
// In depths: how near to the solid's edge or corner the mesh gets a vertex, and how far apart such
// vertices are at least.
constexpr double kContact = 1, kSpacing = 2;
// A vertex is put under one plane at a time, which settles any corner that is not very sharp.
constexpr int kMostPlanes = 24;
// Of the depth: near enough.
constexpr double kDepthNoise = 0.01;

// Gives the mesh vertices where it is in contact with the solid's edges and corners.
class Denter {
 public:
  Denter(const TriangleMesh& mesh, const ClosedMesh& solid) : mesh_(mesh), solid_(solid) {}

  void find_contacts(std::uint32_t t, double depth) {
    contact_ = kContact * depth;
    spacing_ = kSpacing * depth;
    const Corners c = mesh_.corners(t);
    std::vector<Vec3d> inner;
    solid_.tree().overlapping(box_around(c).padded(contact_), [&](std::uint32_t other) {
      for_each_side(solid_.tree().corners(other), [&](const Vec3d& p, const Vec3d& q) {
        for_each_side(mesh_.triangles[t], [&](std::uint32_t a, std::uint32_t b) {
          const Vec3d &from = mesh_.points[std::min(a, b)], &to = mesh_.points[std::max(a, b)];
          if (segment_distance(from, to, p, q) < contact_)
            add_on_edge(pair_key(a, b), nearest_between_segments(from, to, p, q));
        });
        const Vec3d foot = nearest_on_triangle(c, p);
        if (norm(foot - p) < contact_ && is_clear(c, inner, foot)) inner.push_back(foot);
      });
    });
    for (const Vec3d& p : inner) {
      marks_.push_back(Mark::inside(t, add_point(p), weights_at(c, p)));
    }
  }

  Nudged finish() {
    if (points_.empty()) {
      Nudged same{mesh_, std::vector<std::uint32_t>(mesh_.triangles.size())};
      std::iota(same.sources.begin(), same.sources.end(), 0U);
      return same;
    }
    for (std::uint32_t t = 0; t < mesh_.triangles.size() && !on_edges_.empty(); ++t) {
      for_each_side(mesh_.triangles[t], [&](std::uint32_t a, std::uint32_t b) {
        const auto found = on_edges_.find(pair_key(a, b));
        if (found == on_edges_.end()) return;
        for (const auto& [share, vertex] : found->second)
          marks_.push_back(Mark::on_edge(mesh_, t, vertex, {a, b}, share));
      });
    }
    Nudged out{mesh_, {}};
    out.mesh.points.insert(out.mesh.points.end(), points_.begin(), points_.end());
    const Divided division = divide(out.mesh, marks_);
    if (!division.failed.empty()) throw BrokenInvariant("two new vertices coincide");
    out.mesh.triangles.clear();
    for (const std::vector<Facet>& run : division.runs) {
      for (const Facet& facet : run) {
        out.mesh.triangles.push_back(facet.corners);
        out.sources.push_back(facet.source);
      }
    }
    return out;
  }

 private:
  std::uint32_t add_point(const Vec3d& p) {
    points_.push_back(p);
    return std::uint32_t(mesh_.points.size() + points_.size() - 1);
  }

  void add_on_edge(std::uint64_t edge, double share) {
    const Vec3d &from = mesh_.points[edge >> 32], &to = mesh_.points[std::uint32_t(edge)];
    const double length = norm(to - from);
    if (std::min(share, 1 - share) * length < contact_) return;
    std::map<double, std::uint32_t>& others = on_edges_[edge];
    const auto next = others.lower_bound(share - spacing_ / length);
    if (next == others.end() || next->first > share + spacing_ / length)
      others[share] = add_point(lerp(from, to, share));
  }

  bool is_clear(const Corners& c, const std::vector<Vec3d>& others, const Vec3d& p) const {
    bool is_clear = true;
    for_each_side(c, [&](const Vec3d& a, const Vec3d& b) {
      is_clear &= norm(lerp(a, b, nearest_on_segment(a, b, p)) - p) > contact_ / 2;
    });
    return is_clear && std::none_of(others.begin(), others.end(),
                                    [&](const Vec3d& q) { return norm(q - p) < spacing_; });
  }

  const TriangleMesh& mesh_;
  const ClosedMesh& solid_;
  double contact_ = 0, spacing_ = 0;  // For the triangle at hand.
  std::vector<Vec3d> points_;
  std::vector<Mark> marks_;
  std::map<std::uint64_t, std::map<double, std::uint32_t>> on_edges_;  // Vertices, by their shares.
};

Vec3d sunk(const BooleanStep& step, const Vec3d& p, const JoinLengths& lengths, int failures) {
  const TriangleTree& solid = step.solid->tree();
  const std::uint64_t seed = hash_points(failures, p);
  const double depth =
      lengths.depth * (failures == 0 ? 1 : 1 + (kDeepest - 1) * random_share(seed));
  std::vector<Plane> planes;
  solid.overlapping(Box{p, p}.padded(depth), [&](std::uint32_t t) {
    const Corners& c = solid.corners(t);
    if (norm(nearest_on_triangle(c, p) - p) >= depth) return;
    const Vec3d normal =
        direction(triangle_normal(c[0], c[1], c[2])) * (step.keeps_surface_inside() ? -1.0 : 1.0);
    planes.push_back({normal, dot(p - c[0], normal)});
  });
  if (planes.empty()) return p;
  const double aside = failures == 0 ? 0 : kAside * lengths.depth;
  return lengths.rounded(p + move_under(planes, depth, lengths.longest_move() - 2 * aside) +
                         random_offset(seed) * aside);
}

}  // namespace

Vec3d move_under(const std::vector<Plane>& planes, double depth, double longest) {
  Vec3d move{0, 0, 0};
  const auto lack = [&](const Plane& plane) {
    return plane.height + dot(move, plane.normal) + depth;
  };
  for (int step = 0; step < kMostPlanes && !planes.empty(); ++step) {
    const Plane& worst =
        *std::max_element(planes.begin(), planes.end(),
                          [&](const Plane& a, const Plane& b) { return lack(a) < lack(b); });
    if (!(lack(worst) > kDepthNoise * depth)) break;
    move -= worst.normal * lack(worst);
  }
  return norm(move) > longest ? direction(move) * longest : move;
}

Nudged nudge(const TriangleMesh& mesh, std::size_t first_of_solids, const BooleanStep& step,
             const JoinLengths& lengths, const Failures& failures) {
  Denter denter(mesh, *step.solid);
  for (std::uint32_t t = 0; t < failures.counts.size(); ++t) {
    const bool has_failed = failures.counts[t] > 0;
    if (has_failed || t >= first_of_solids)
      denter.find_contacts(t, has_failed ? failures.depth : lengths.depth);
  }
  Nudged out = denter.finish();
  std::vector<Vec3d>& points = out.mesh.points;
  std::vector<int> at_point(points.size(), -1);  // The failures of its triangles, if it has any.
  for (std::size_t t = 0; t < out.sources.size(); ++t) {
    for (const std::uint32_t v : out.mesh.triangles[t])
      at_point[v] = std::max(at_point[v], 0) + failures.counts[out.sources[t]];
  }
  for_each_index(points.size(), 1024, [&](std::size_t v) {
    JoinLengths own = lengths;
    if (at_point[v] > 0) own.depth = failures.depth;
    if (at_point[v] >= 0) points[v] = sunk(step, points[v], own, at_point[v]);
  });
  return out;
}

}  // namespace lamella
