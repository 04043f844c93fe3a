#include "meshing/slimmer.hpp"

#include "geometry/nearest.hpp"
#include "remesh/remesher.hpp"

namespace lamella {
namespace {

// In radii: edges longer than a circle's would cut into the strut.
constexpr double kLongestEdge = 0.55;
// Decimation leaves no triangle whose height is under this share of its longest edge.
constexpr double kThinnest = 0.02;
constexpr int kCollapsesTried = 3;
// In tolerances: how far a vertex moves off the surface, and so how far a chord may sag from it.
constexpr float kMostShift = 0.7F, kMostSag = 1.3F;
// The shares of a convex and of a concave sag that a vertex moves by. In a crease the finest level
// lies deeper than its limit already.
constexpr float kConvexShift = 0.5F, kConcaveShift = 0.3F;
// Cosines: how well a new triangle must agree with the surface's normal, and face away from the
// node.
constexpr double kLeastAgreement = 0.9, kLeastFacing = 0.02;
class RefinedTarget final : public RemeshTarget {
 public:
  RefinedTarget(const kernels::RefinedMesh& refined, const std::vector<float>& radius,
                double edge_length)
      : refined_(refined),
        radius_(radius),
        edge_length_(edge_length),
        tree_(&refined.positions[0].x,
              reinterpret_cast<const std::uint32_t*>(refined.triangles.data()),
              refined.triangles.size()) {}

  double offset(const Vec3d& p, const Vec3d& normal) const override {
    return dot(tree_.nearest(p).point - p, normal);
  }
  double size(const Vec3d& p) const override { return size_for(radius_[face(p).a]); }
  double size_for(double radius) const { return std::min(edge_length_, kLongestEdge * radius); }
  Vec3f normal(const Vec3d& p) const {
    const kernels::Face f = face(p);
    return unit(refined_.normals[f.a] + refined_.normals[f.b] + refined_.normals[f.c]);
  }

 private:
  kernels::Face face(const Vec3d& p) const { return refined_.triangles[tree_.nearest(p).triangle]; }

  const kernels::RefinedMesh& refined_;
  const std::vector<float>& radius_;
  double edge_length_;
  TriangleTree tree_;
};

}  // namespace

kernels::Measure measure_mesh(const kernels::RefinedMesh& refined) {
  kernels::Tally<double> tally;
  double reach2 = 0;
  for (const Vec3f& p : refined.positions) reach2 = max(reach2, double(norm2(p)));
  const auto at = [&](int v) { return cast<double>(refined.positions[v]); };
  for (const kernels::Face& f : refined.triangles) tally.add(at(f.a), at(f.b), at(f.c));
  return kernels::to_measure(tally, sqrt(reach2));
}

void Slimmer::run(const kernels::PieceView& piece, const float* control_radius, int level,
                  const kernels::RefinedMesh& fine, const std::vector<int>& rim_levels,
                  const Limits& limits, Effort effort, std::vector<std::uint32_t>& seam,
                  kernels::RefinedMesh& out) {
  extract(piece, control_radius, level, fine, rim_levels, limits, selection_);
  gather(fine, seam, out);
  if (effort != Effort::select && load(out, selection_.rim.size() + seam.size())) {
    if (effort == Effort::decimate) {
      decimate(limits, out);
    } else {
      even_out(fine, limits, out);
    }
    store(out);
  }
  out.measure = measure_mesh(out);
  out.measure.fallbacks = fine.measure.fallbacks;
}

// The circles come first and the seam next, so that the later steps leave their numbers alone.
void Slimmer::gather(const kernels::RefinedMesh& fine, std::vector<std::uint32_t>& seam,
                     kernels::RefinedMesh& out) {
  constexpr int kUnused = -2, kUsed = -1;
  index_.assign(fine.positions.size(), kUnused);
  for (const int v : selection_.corners) index_[v] = kUsed;
  out.positions.clear();
  out.normals.clear();
  radius_.clear();
  const auto take = [&](std::size_t v) {
    if (index_[v] != kUsed) return;
    index_[v] = int(out.positions.size());
    out.positions.push_back(fine.positions[v]);
    out.normals.push_back(fine.normals[v]);
    radius_.push_back(selection_.radius[v]);
  };
  for (const int v : selection_.rim) take(v);
  for (const std::uint32_t v : seam) take(v);
  seam.resize(out.positions.size() - selection_.rim.size());
  std::iota(seam.begin(), seam.end(), selection_.rim.size());
  for (std::size_t v = 0; v < index_.size(); ++v) take(v);
  const int* corner = selection_.corners.data();
  renew(out.triangles, selection_.corners.size() / 3);
  for (kernels::Face& face : out.triangles) {
    face = {index_[corner[0]], index_[corner[1]], index_[corner[2]]};
    corner += 3;
  }
}

bool Slimmer::load(const kernels::RefinedMesh& refined, std::size_t border) {
  mesh_.vertices.clear();
  for (std::size_t v = 0; v < refined.positions.size(); ++v)
    mesh_.add_vertex(cast<double>(refined.positions[v]), radius_[v], v < border);
  const int* corners = &refined.triangles[0].a;
  mesh_.corner.assign(corners, corners + 3 * refined.triangles.size());
  return mesh_.find_twins();
}

// Takes the normals from `out`, by the mesh's vertex numbers.
void Slimmer::store(kernels::RefinedMesh& out) {
  index_.resize(mesh_.vertices.size());
  out.positions.clear();
  out.triangles.clear();
  for (int v = 0; v < int(index_.size()); ++v) {
    if (mesh_.vertices[v].half < 0) continue;
    index_[v] = int(out.positions.size());
    out.positions.push_back(cast<float>(mesh_.at(v)));
    out.normals[index_[v]] = out.normals[v];
  }
  out.normals.resize(out.positions.size());
  for (std::size_t h = 0; h < mesh_.corner.size(); h += 3) {
    if (mesh_.corner[h] >= 0)
      out.triangles.push_back(
          {index_[mesh_.corner[h]], index_[mesh_.corner[h + 1]], index_[mesh_.corner[h + 2]]});
  }
}

// Whether the vertex that h leaves can go. The normals at a new edge's ends tell how far the
// surface bows and twists away from it; the vertex itself must stay near the new faces too.
bool Slimmer::may_collapse(int h, const Vec3f* normals, double tolerance) const {
  const int gone = mesh_.corner[h], kept = mesh_.tip(h), last = mesh_.twin[h];
  const Vec3d &p = mesh_.at(kept), n = cast<double>(normals[kept]),
              own = cast<double>(normals[gone]);
  const auto turn = [&](int g) { return mesh_.twin[HalfEdges::previous(g)]; };
  for (int g = turn(turn(h)); HalfEdges::previous(g) != last && g != h; g = turn(g)) {
    const int v = mesh_.tip(g);
    const Vec3d edge = mesh_.at(v) - p;
    const double near = dot(n, edge), far = dot(cast<double>(normals[v]), edge);
    if (std::abs(far - near) / 8 + std::abs(far + near) / 16 > tolerance) return false;
    if (mesh_.vertices[v].locked && mesh_.vertices[kept].locked) return false;
  }
  double nearest = kInfinity;
  for (int g = turn(h); HalfEdges::previous(g) != last; g = turn(g)) {
    const Vec3d b = mesh_.at(mesh_.tip(g)) - p, c = mesh_.at(mesh_.apex(g)) - p, face = cross(b, c);
    const double area = norm(face), longest2 = max(norm2(b - c), max(norm2(b), norm2(c)));
    if (area < kThinnest * longest2 || dot(face, own) < kLeastAgreement * area ||
        dot(face, p) < kLeastFacing * area * norm(p))
      return false;
    nearest = min(nearest, std::abs(dot(face, mesh_.at(gone) - p)) / area);
    if (HalfEdges::previous(turn(g)) != last && mesh_.are_joined(kept, mesh_.apex(g))) return false;
  }
  return nearest < tolerance;
}

void Slimmer::decimate(const Limits& limits, const kernels::RefinedMesh& refined) {
  const Vec3f* normals = refined.normals.data();
  for (int v = int(mesh_.vertices.size()) - 1; v >= 0 && !mesh_.vertices[v].locked; --v) {
    // The neighbours whose normals agree best are tried first.
    std::array<std::pair<float, int>, kCollapsesTried> best;
    best.fill({-2, -1});
    mesh_.around(v, [&](int h) {
      std::pair next(dot(normals[v], normals[mesh_.tip(h)]), h);
      for (auto& slot : best) {
        if (next.first > slot.first) std::swap(slot, next);
      }
    });
    const double tolerance = kMostSag * limits.tolerance_at(mesh_.vertices[v].size);
    for (const auto& [agreement, h] : best) {
      if (h < 0 || !may_collapse(h, normals, tolerance)) continue;
      mesh_.collapse(h);
      break;
    }
  }
  straddle(limits, normals);
}

// Chords lie to one side of the surface. Moving the vertices to the other halves the error.
void Slimmer::straddle(const Limits& limits, const Vec3f* normals) {
  sags_.assign(mesh_.vertices.size(), {0, 0});
  for (int h = 0; h < int(mesh_.corner.size()); ++h) {
    if (mesh_.corner[h] < 0 || mesh_.twin[h] > h) continue;
    const int a = mesh_.corner[h], b = mesh_.tip(h);
    const float sag = dot(normals[a] - normals[b], cast<float>(mesh_.at(a) - mesh_.at(b))) / 8;
    for (const int v : {a, b}) sags_[v] = {min(sags_[v][0], sag), max(sags_[v][1], sag)};
  }
  for (std::size_t v = 0; v < sags_.size(); ++v) {
    HalfEdges::Vertex& vertex = mesh_.vertices[v];
    const float most = kMostShift * limits.tolerance_at(vertex.size);
    if (!vertex.locked)
      vertex.position += cast<double>(
          normals[v] *
          std::clamp(kConcaveShift * sags_[v][0] + kConvexShift * sags_[v][1], -most, most));
  }
}

void Slimmer::even_out(const kernels::RefinedMesh& fine, const Limits& limits,
                       kernels::RefinedMesh& out) {
  const RefinedTarget surface(fine, selection_.radius, limits.edge_length);
  for (HalfEdges::Vertex& vertex : mesh_.vertices)
    vertex.size = float(surface.size_for(vertex.size));
  Remesher remesher(mesh_, surface, false);
  for (int round = 0; round < 2; ++round) {
    for (HalfEdges::Vertex& vertex : mesh_.vertices) vertex.active = true;
    remesher.improve(3);
  }
  out.normals.resize(mesh_.vertices.size());
  for (int v = 0; v < int(mesh_.vertices.size()); ++v) {
    if (mesh_.vertices[v].half >= 0 && !mesh_.vertices[v].locked)
      out.normals[v] = surface.normal(mesh_.at(v));
  }
}

}  // namespace lamella
