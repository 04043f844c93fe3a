#include "remesh/remesher.hpp"

namespace lamella {
namespace {

// Edges stay between these shares of their size; one split edge must not be two short ones.
constexpr double kShortest = 0.68, kLongest = 1.42;
// In sizes: the longest step to the surface, and the one that counts as having arrived.
constexpr double kLongestStep = 0.3, kSettledStep = 0.06;
// In squared sizes: a step along the surface that counts as having arrived, and an edge so short
// that it collapses whatever becomes of its faces.
constexpr double kSettledPull2 = 0.06, kNegligibleEdge2 = 0.01;
// The squared cosine of the furthest that a collapse may turn a face.
constexpr double kLeastAgreement2 = 0.1;
// A vertex's normal is trusted from this flatness of its faces on, and fully this much above it.
constexpr double kLeastFlatness = 0.45, kFlatnessRange = 0.25;

}  // namespace

inline bool Remesher::is_open(int h) const {
  return mesh_.twin[h] > h && mesh_.corner[h] >= 0 &&
         (mesh_.vertices[mesh_.corner[h]].active || mesh_.vertices[mesh_.tip(h)].active);
}

void Remesher::wake(int v) {
  mesh_.vertices[v].active = true;
  mesh_.around(v, [&](int h) { mesh_.vertices[mesh_.tip(h)].active = true; });
}

// Whether v can move to `target`, as its edge to `other` closes, with no long edge or turned face.
bool Remesher::keeps_shape(int v, int other, const Vec3d& target) const {
  bool fine = true;
  const double longest = kLongest * mesh_.vertices[v].size;
  mesh_.around(v, [&](int h) {
    const int b = mesh_.tip(h), c = mesh_.apex(h);
    if (!fine || b == other || c == other) return;
    const Vec3d before = mesh_.face_normal(h),
                after = triangle_normal(target, mesh_.at(b), mesh_.at(c));
    const double agreement = dot(before, after);
    fine = norm2(mesh_.at(b) - target) < longest * longest && agreement > 0 &&
           agreement * agreement > kLeastAgreement2 * norm2(before) * norm2(after);
  });
  return fine;
}

// Whether the edge's ends have a common neighbour that is no corner of its two faces: closing the
// edge would pinch the surface there.
bool Remesher::pinches(int h) {
  marks_.resize(mesh_.vertices.size());
  ++mark_;
  mesh_.around(mesh_.corner[h], [&](int g) { marks_[mesh_.tip(g)] = mark_; });
  marks_[mesh_.apex(h)] = marks_[mesh_.apex(mesh_.twin[h])] = 0;
  bool found = false;
  mesh_.around(mesh_.tip(h), [&](int g) { found |= marks_[mesh_.tip(g)] == mark_; });
  return found;
}

bool Remesher::try_collapse(int h) {
  const int gone = mesh_.corner[h], kept = mesh_.tip(h), c = mesh_.apex(h),
            d = mesh_.apex(mesh_.twin[h]);
  if (mesh_.vertices[gone].locked) return false;
  const bool to_locked = mesh_.vertices[kept].locked;
  int valence = 0;
  bool joins_locked = false;
  mesh_.around(gone, [&](int g) {
    const int v = mesh_.tip(g);
    ++valence;
    joins_locked |= to_locked && v != kept && v != c && v != d && mesh_.vertices[v].locked;
  });
  const int across = mesh_.twin[HalfEdges::next(h)];
  const bool tetrahedron = valence == 3 && across >= 0 && mesh_.apex(across) == d;
  if (joins_locked || tetrahedron || c == d || pinches(h)) return false;
  const Vec3d target = to_locked ? mesh_.at(kept) : lerp(mesh_.at(gone), mesh_.at(kept), 0.5);
  const bool negligible = relative_length2(gone, kept) < kNegligibleEdge2;
  if (!negligible &&
      !(keeps_shape(gone, kept, target) && (to_locked || keeps_shape(kept, gone, target))))
    return false;
  mesh_.collapse(h);
  mesh_.vertices[kept].position = target;
  mesh_.vertices[kept].active = true;
  return true;
}

void Remesher::collapse_short(double share) {
  for (int h = 0; h < int(mesh_.corner.size()); ++h) {
    if (!is_open(h) || relative_length2(mesh_.corner[h], mesh_.tip(h)) >= share * share) continue;
    try_collapse(mesh_.vertices[mesh_.corner[h]].locked ? mesh_.twin[h] : h);
  }
}

void Remesher::split_long() {
  for (int h = 0, count = int(mesh_.corner.size()); h < count; ++h) {
    if (!is_open(h) || relative_length2(mesh_.corner[h], mesh_.tip(h)) < kLongest * kLongest)
      continue;
    const Vec3d middle = lerp(mesh_.at(mesh_.corner[h]), mesh_.at(mesh_.tip(h)), 0.5);
    mesh_.vertices[mesh_.split(h, middle)].size = float(surface_.size(middle));
  }
}

void Remesher::flip_to_delaunay() {
  for (int h = 0; h < int(mesh_.corner.size()); ++h) {
    if (!is_open(h)) continue;
    const int c = mesh_.apex(h), d = mesh_.apex(mesh_.twin[h]);
    const Vec3d &pa = mesh_.at(mesh_.corner[h]), &pb = mesh_.at(mesh_.tip(h)), &pc = mesh_.at(c),
                &pd = mesh_.at(d);
    const double at_c = dot(pa - pc, pb - pc), at_d = dot(pa - pd, pb - pd);
    if (at_c >= 0 && at_d >= 0) continue;
    const Vec3d one = triangle_normal(pa, pb, pc), other = triangle_normal(pb, pa, pd);
    if (at_c * norm(other) + at_d * norm(one) >= 0) continue;
    if (c == d || (mesh_.vertices[c].locked && mesh_.vertices[d].locked) || mesh_.are_joined(c, d))
      continue;
    const double after = dot(unit(triangle_normal(pa, pd, pc)), unit(triangle_normal(pb, pc, pd)));
    if (after > std::min(0.5, dot(unit(one), unit(other)))) mesh_.flip(h);
  }
}

// A vertex moves along the mesh's own normal. Moving to the nearest point could fold it.
int Remesher::relax() {
  std::vector<int> unsettled;
  for (int v = 0; v < int(mesh_.vertices.size()); ++v) {
    HalfEdges::Vertex& vertex = mesh_.vertices[v];
    if (!std::exchange(vertex.active, false) || vertex.half < 0 || vertex.locked) continue;
    Vec3d sum{0, 0, 0}, centre{0, 0, 0};
    double area = kNearlyZero;
    mesh_.around(v, [&](int h) {
      const Vec3d face = mesh_.face_normal(h);
      const double weight = norm(face);
      sum += face;
      area += weight;
      centre += (mesh_.at(mesh_.tip(h)) + mesh_.at(mesh_.apex(h)) - vertex.position * 2.0) * weight;
    });
    const double flatness = norm(sum) / area;
    const Vec3d normal = unit(sum), pull = centre / (2 * area);
    // Where the faces disagree there is a fold or a spike, and the normal means little.
    const double trust = std::clamp((flatness - kLeastFlatness) / kFlatnessRange, 0.0, 1.0);
    vertex.position += pull - normal * (trust * dot(pull, normal));
    const double step = surface_.offset(vertex.position, normal) / vertex.size;
    vertex.position +=
        normal * (trust * std::clamp(step, -kLongestStep, kLongestStep) * vertex.size);
    if (std::abs(step) > kSettledStep || trust < 1 ||
        norm2(pull) > kSettledPull2 * vertex.size * vertex.size)
      unsettled.push_back(v);
  }
  for (const int v : unsettled) wake(v);
  return int(unsettled.size());
}

void Remesher::improve(int most_rounds) {
  for (int round = 0; round < most_rounds; ++round) {
    split_long();
    collapse_short(kShortest);
    flip_to_delaunay();
    if (relax() == 0) break;
  }
}

}  // namespace lamella
