// Botsch and Kobbelt's splits, collapses, flips and smoothing, as in remesher.hpp. That one follows
// a smooth field, and may change the topology. Here every step must keep the mesh near a given one.
#include "remesh/part_remesher.hpp"

#include "geometry/solid.hpp"
#include "remesh/sharp_edges.hpp"

namespace lamella {
namespace {

// In sizes: edges over the first are split, and those under the second collapsed.
constexpr double kLongEdge = 4.0 / 3, kShortEdge = 0.8;
// In sizes: at the end an edge under the first goes, even if that leaves one as long as the second.
constexpr double kVeryShortEdge = 0.55, kVeryLongEdge = 1.8;
// In sizes: how far a triangle may be from the part. Across a thin, curved wall the first may make
// the two sides cross, and then the next is tried.
constexpr double kDeviations[] = {0.2, 0.06, 0.02, 0.005};
// In sizes: sharp edges within this are too small to keep.
constexpr double kLeastFeature = 0.3;
// The cosine of the most that one step may turn a face.
constexpr double kLeastAgreement = 0.3;
// Twice the area over the longest side squared. A step makes no face flatter, unless it was so
// before.
constexpr double kLeastFatness = 0.05;
// The share of the way to the middle of its neighbours that a vertex goes in one step.
constexpr double kRelaxation = 0.7;
// Rounds go on until this many have changed under a hundredth of the edges, or to the limit.
constexpr int kQuietRounds = 5, kMostRounds = 60;
// A face of less fatness has no normal.
constexpr double kNoFatness = 1e-9;
// A flip must gain this in the sum of two cosines, or rounding would flip a square for ever.
constexpr double kLeastFlipGain = 1e-6;

double fatness(const Corners& c) {
  return norm(triangle_normal(c[0], c[1], c[2])) /
         (std::max({norm2(c[1] - c[0]), norm2(c[2] - c[1]), norm2(c[0] - c[2])}) + kNearlyZero);
}

class PartRemesher {
 public:
  PartRemesher(const HalfEdges& mesh, const TriangleTree& part, double size, double deviation)
      : mesh_(mesh),
        sharp_(mesh, kLeastFeature * size),
        part_(part),
        size_(size),
        deviation_(deviation * size) {}

  Solid run(const std::function<void()>& poll) {
    for (int round = 0, quiet = 0; round < kMostRounds && quiet < kQuietRounds; ++round) {
      poll();
      const int changes = split_long() + collapse_short(kShortEdge, kLongEdge);
      even_out();
      quiet += 100 * changes <= edge_count_ || round > kMostRounds / 2;
    }
    for (int round = 0; round < kQuietRounds; ++round) {
      poll();
      collapse_short(kVeryShortEdge, kVeryLongEdge);
      even_out();
    }
    Solid solid;
    for (const HalfEdges::Vertex& vertex : mesh_.vertices)
      solid.points.push_back(point(vertex.position));
    for (int h = 0; h < int(mesh_.corner.size()); h += 3) {
      if (mesh_.corner[h] >= 0)
        solid.triangles.push_back({std::uint32_t(mesh_.corner[h]), std::uint32_t(mesh_.tip(h)),
                                   std::uint32_t(mesh_.apex(h))});
    }
    drop_unused_points(solid);
    return solid;
  }

 private:
  double length(int h) const { return norm(mesh_.at(mesh_.corner[h]) - mesh_.at(mesh_.tip(h))); }
  Corners face(int h) const {
    return {mesh_.at(mesh_.corner[h]), mesh_.at(mesh_.tip(h)), mesh_.at(mesh_.apex(h))};
  }
  int valence(int v) const {
    int count = 0;
    mesh_.around(v, [&](int) { ++count; });
    return count;
  }

  // One half of each edge whose length is between the two, shortest first.
  std::vector<int> edges_between(double shortest, double longest) {
    std::vector<std::pair<double, int>> found;
    edge_count_ = 0;
    for (int h = 0; h < int(mesh_.corner.size()); ++h) {
      if (mesh_.corner[h] < 0 || mesh_.twin[h] < h) continue;
      ++edge_count_;
      if (length(h) >= shortest && length(h) < longest) found.emplace_back(length(h), h);
    }
    std::sort(found.begin(), found.end());
    std::vector<int> halves(found.size());
    std::transform(found.begin(), found.end(), halves.begin(),
                   [](const auto& entry) { return entry.second; });
    return halves;
  }

  Vec3d middle_on_part(int a, int b) const {
    const Vec3d middle = lerp(mesh_.at(a), mesh_.at(b), 0.5);
    return sharp_.is_sharp(a, b) ? sharp_.nearest(a, b, middle) : part_.nearest(middle).point;
  }

  // Whether a face may become `after`. Its corners are on the part, so a small one is near it.
  bool may_become(const Corners& before, const Corners& after,
                  double least_fatness = kLeastFatness) const {
    const Vec3d was = triangle_normal(before[0], before[1], before[2]),
                now = triangle_normal(after[0], after[1], after[2]);
    const bool had_normal = fatness(before) > kNoFatness;
    if (had_normal && dot(was, now) <= kLeastAgreement * norm(was) * norm(now)) return false;
    if (fatness(after) < std::min(least_fatness, fatness(before) / 2)) return false;
    if (std::max(norm(after[1] - after[0]), norm(after[2] - after[0])) < deviation_) return true;
    for (const Vec3d& p : {(after[0] + after[1] + after[2]) / 3.0, lerp(after[0], after[1], 0.5),
                           lerp(after[0], after[2], 0.5)}) {
      if (part_.nearest(p, deviation_).triangle == kNone) return false;
    }
    return true;
  }

  // Faces that have `other` too are about to go.
  bool may_move(int v, const Vec3d& target, double longest, int other = -1) const {
    bool fine = true;
    mesh_.around(v, [&](int h) {
      if (!fine || mesh_.tip(h) == other || mesh_.apex(h) == other) return;
      const Corners before = face(h);
      fine = norm(before[1] - target) <= std::max(longest, length(h)) &&
             may_become(before, {target, before[1], before[2]});
    });
    return fine;
  }

  int split_long() {
    const std::vector<int> halves = edges_between(kLongEdge * size_, kInfinity);
    for (auto h = halves.rbegin(); h != halves.rend(); ++h) {
      if (length(*h) < kLongEdge * size_) continue;
      const int a = mesh_.corner[*h], b = mesh_.tip(*h);
      const Vec3d target = middle_on_part(a, b);
      const int middle = mesh_.split(*h, lerp(mesh_.at(a), mesh_.at(b), 0.5));
      sharp_.split(a, b, middle);
      if (may_move(middle, target, kInfinity)) mesh_.vertices[middle].position = target;
    }
    return int(halves.size());
  }

  // The ends have no neighbour in common but the two of the edge's faces, and no two sharp edges
  // become one.
  bool keeps_topology(int h) const {
    const int gone = mesh_.corner[h], kept = mesh_.tip(h);
    int shared = 0;
    bool fine = true;
    mesh_.around(gone, [&](int g) {
      const int v = mesh_.tip(g);
      if (v == kept || !mesh_.are_joined(v, kept)) return;
      ++shared;
      fine &= valence(v) > 3 && !(sharp_.is_sharp(v, gone) && sharp_.is_sharp(v, kept));
    });
    return fine && shared == 2;
  }

  bool try_collapse(int h, double longest) {
    const int gone = mesh_.corner[h], kept = mesh_.tip(h);
    if (sharp_.is_corner(gone) || (sharp_.is_on_curve(gone) && !sharp_.is_sharp(gone, kept)))
      return false;
    if (!keeps_topology(h)) return false;
    const bool are_alike = sharp_.is_free(gone) ? sharp_.is_free(kept) : sharp_.is_on_curve(kept);
    Vec3d target = are_alike ? middle_on_part(gone, kept) : mesh_.at(kept);
    if (!are_alike || !may_move(gone, target, longest, kept) ||
        !may_move(kept, target, longest, gone)) {
      target = mesh_.at(kept);
      if (!may_move(gone, target, longest, kept)) return false;
    }
    sharp_.collapse(mesh_, gone, kept);
    mesh_.collapse(h);
    mesh_.vertices[kept].position = target;
    return true;
  }

  int collapse_short(double shortest, double longest) {
    int count = 0;
    for (const int h : edges_between(0, shortest * size_)) {
      if (mesh_.corner[h] < 0 || length(h) >= shortest * size_) continue;
      count += try_collapse(h, longest * size_) || try_collapse(mesh_.twin[h], longest * size_);
    }
    return count;
  }

  // To the Delaunay edge, for which the two angles that face it add up to at most a half turn.
  void try_flip(int h) {
    const int a = mesh_.corner[h], b = mesh_.tip(h), c = mesh_.apex(h),
              d = mesh_.apex(mesh_.twin[h]);
    const Vec3d &pa = mesh_.at(a), &pb = mesh_.at(b), &pc = mesh_.at(c), &pd = mesh_.at(d);
    const double at_c = dot(direction(pa - pc), direction(pb - pc)),
                 at_d = dot(direction(pa - pd), direction(pb - pd));
    if (!(at_c + at_d < -kLeastFlipGain) || sharp_.is_sharp(a, b) || c == d ||
        mesh_.are_joined(c, d))
      return;
    const Corners one = face(h), other = face(mesh_.twin[h]);
    const Corners& before = fatness(one) > fatness(other) ? one : other;
    const Corners first{pd, pc, pa}, second{pc, pd, pb};
    const auto is_fine = [&](const Corners& after) {
      return fatness(after) > std::min(fatness(one), fatness(other)) &&
             may_become(before, after, 0);
    };
    if (is_fine(first) && is_fine(second)) mesh_.flip(h);
  }

  // A free vertex moves towards the middle of its neighbours, and one on a curve along the curve.
  void relax(int v) {
    const Vec3d p = mesh_.at(v);
    Vec3d sum{0, 0, 0};
    std::vector<int> neighbours;
    mesh_.around(v, [&](int h) {
      if (sharp_.is_on_curve(v) && !sharp_.is_sharp(v, mesh_.tip(h))) return;
      neighbours.push_back(mesh_.tip(h));
      sum += mesh_.at(mesh_.tip(h)) - p;
    });
    const Vec3d pull = sum * (kRelaxation / double(neighbours.size()));
    Vec3d target = p;
    if (sharp_.is_free(v)) {
      const Vec3d normal = mesh_.vertex_normal(v);
      target = part_.nearest(p + pull - normal * dot(pull, normal)).point;
    } else if (neighbours.size() == 2) {
      const Vec3d along = direction(mesh_.at(neighbours[1]) - mesh_.at(neighbours[0]));
      target = sharp_.nearest(v, neighbours[0], p + along * dot(pull, along));
    }
    if (may_move(v, target, kVeryLongEdge * size_)) mesh_.vertices[v].position = target;
  }

  void even_out() {
    for (int pass = 0; pass < 2; ++pass) {
      for (int h = 0; h < int(mesh_.corner.size()); ++h) {
        if (mesh_.corner[h] >= 0 && mesh_.twin[h] > h) try_flip(h);
      }
    }
    for (int v = 0; v < int(mesh_.vertices.size()); ++v) {
      if (mesh_.vertices[v].half >= 0 && !sharp_.is_corner(v)) relax(v);
    }
  }

  HalfEdges mesh_;
  SharpEdges sharp_;
  const TriangleTree& part_;
  double size_, deviation_;
  int edge_count_ = 0;
};

}  // namespace

std::optional<Solid> remesh_part(const Solid& part, double size,
                                 const std::function<void()>& poll) {
  HalfEdges mesh;
  for (const Point& p : part.points) mesh.add_vertex(vec(p), size);
  for (const Triangle& t : part.triangles) mesh.add_face(int(t[0]), int(t[1]), int(t[2]));
  if (!mesh.link()) return std::nullopt;
  const TriangleTree tree = tree_of(part);
  for (const double deviation : kDeviations) {
    Solid solid = PartRemesher(mesh, tree, size, deviation).run(poll);
    if (find_crossings(solid.points[0].data(), solid.triangles[0].data(), solid.triangles.size())
            .empty())
      return solid;
  }
  return std::nullopt;
}

}  // namespace lamella
