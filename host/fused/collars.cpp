#include "fused/collars.hpp"

namespace lamella {
namespace {

using kernels::kCircleVertices;

// A share of the edge. It keeps a cut off the vertex that stays, so that the two do not coincide.
constexpr double kLeastCut = 0.02;

double height(const Collar& collar, const Vec3d& p) {
  return dot(p - collar.circle.centre, collar.circle.frame.axis) + collar.clip;
}

// By vertex: the collar in whose stub it lies, or kNone.
std::vector<std::uint32_t> find_stubs(const Field& field, const std::vector<Collar>& collars,
                                      const HalfEdges& mesh) {
  const Groups by_capsule(field.capsules().size(), collars.size(),
                          [&](std::uint32_t c) { return collars[c].capsule; });
  std::vector<std::uint32_t> stub(mesh.vertices.size(), kNone);
  for (int v = 0; v < int(stub.size()) && !collars.empty(); ++v) {
    const std::uint32_t capsule = field.sample(mesh.at(v)).capsule;
    if (capsule == kNone) continue;
    for (const std::uint32_t c : by_capsule[capsule]) {
      if (height(collars[c], mesh.at(v)) > 0) stub[v] = c;
    }
  }
  return stub;
}

struct CutPoint {
  int vertex, next;
  double azimuth;
};

// Both run clockwise, seen from the strut.
void zip(const std::vector<CutPoint>& loop, int first_ring, HalfEdges& mesh) {
  const int size = int(loop.size());
  const double step = 2 * kPi / kCircleVertices;
  const int start = int(std::lround(loop[0].azimuth / step));
  const auto ring = [&](int k) {
    return first_ring + (start + k + kCircleVertices) % kCircleVertices;
  };
  const auto azimuth = [&](int j) {
    return j == size ? loop[0].azimuth + 2 * kPi : loop[j].azimuth;
  };
  for (int k = 0, j = 0; k < kCircleVertices || j < size;) {
    if (j == size ||
        (k < kCircleVertices && (start + k + 0.5) * step < (azimuth(j) + azimuth(j + 1)) / 2)) {
      mesh.add_face(ring(k), ring(k + 1), loop[j % size].vertex);
      ++k;
    } else {
      mesh.add_face(ring(k), loop[(j + 1) % size].vertex, loop[j].vertex);
      ++j;
    }
  }
}

class Clipper {
 public:
  Clipper(const Field& field, const std::vector<Collar>& collars, HalfEdges& mesh)
      : field_(field),
        collars_(collars),
        mesh_(mesh),
        stub_(find_stubs(field, collars, mesh)),
        cuts_(collars.size()) {}

  bool clip_face(int f) {
    const int corners[3] = {mesh_.corner_of(f), mesh_.corner_of(f, 1), mesh_.corner_of(f, 2)};
    const std::uint32_t collar =
        std::min({stub_[corners[0]], stub_[corners[1]], stub_[corners[2]]});
    if (collar == kNone) return true;
    mesh_.remove_face(f);
    int kept[4], count = 0, leaves = -1, returns = -1;
    for (int k = 0; k < 3; ++k) {
      const int a = corners[k], b = corners[(k + 1) % 3];
      if (stub_[a] == kNone) kept[count++] = a;
      if ((stub_[a] == kNone) == (stub_[b] == kNone)) continue;
      if (std::min(stub_[a], stub_[b]) != collar) return false;
      kept[count++] = stub_[a] == kNone ? leaves = cut(collar, a, b) : returns = cut(collar, b, a);
    }
    for (int k = 2; k < count; ++k) mesh_.add_face(kept[0], kept[k - 1], kept[k]);
    if (count > 0)
      cuts_[collar].push_back({leaves, returns,
                               collars_[collar].circle.frame.azimuth(
                                   mesh_.at(leaves) - collars_[collar].circle.centre)});
    return true;
  }

  bool close(std::size_t collar) {
    std::vector<CutPoint>& loop = cuts_[collar];
    if (loop.size() < 5) return false;
    for (std::size_t k = 1; k < loop.size(); ++k) {
      const auto next = std::find_if(loop.begin() + long(k), loop.end(), [&](const CutPoint& p) {
        return p.vertex == loop[k - 1].next;
      });
      if (next == loop.end()) return false;
      std::swap(loop[k], *next);
      loop[k].azimuth =
          loop[k - 1].azimuth + std::remainder(loop[k].azimuth - loop[k - 1].azimuth, 2 * kPi);
    }
    if (std::abs(loop.back().azimuth - loop[0].azimuth - 2 * kPi) >= kPi) return false;
    zip(loop, kCircleVertices * int(collar), mesh_);
    return true;
  }

 private:
  int cut(std::uint32_t c, int kept, int lost) {
    const auto [vertex, is_new] =
        cut_edges_.emplace(pair_key(kept, lost), int(mesh_.vertices.size()));
    if (!is_new) return vertex;
    const Collar& collar = collars_[c];
    const double low = std::min(height(collar, mesh_.at(kept)), 0.0),
                 high = height(collar, mesh_.at(lost));
    const Vec3d p = lerp(mesh_.at(kept), mesh_.at(lost), std::max(kLeastCut, low / (low - high))) -
                    collar.circle.centre;
    const Vec3d& axis = collar.circle.frame.axis;
    const Vec3d on_strut = collar.circle.point(unit(p - axis * dot(p, axis)), -dot(p, axis));
    mesh_.vertices[kept].active = true;
    return mesh_.add_vertex(on_strut, field_.size(on_strut));
  }

  const Field& field_;
  const std::vector<Collar>& collars_;
  HalfEdges& mesh_;
  std::vector<std::uint32_t> stub_;
  std::vector<std::vector<CutPoint>> cuts_;
  FlatMap<int> cut_edges_;
};

}  // namespace

bool attach_collars(const Field& field, const std::vector<Collar>& collars, HalfEdges& mesh) {
  if (!mesh.link()) return false;
  const int rings = kCircleVertices * int(collars.size());
  mesh.vertices.insert(mesh.vertices.begin(), rings, {});
  for (int& v : mesh.corner) v += rings;
  for (int v = 0; v < rings; ++v) {
    const Vec3d p = collars[v / kCircleVertices].ring_point(v % kCircleVertices);
    mesh.vertices[v] = {p, float(field.size(p)), -1, true, true};
  }
  Clipper clipper(field, collars, mesh);
  for (int f = 0, count = mesh.face_count(); f < count; ++f) {
    if (!clipper.clip_face(f)) return false;
  }
  for (std::size_t c = 0; c < collars.size(); ++c) {
    if (!clipper.close(c)) return false;
  }
  return mesh.link() && std::count(mesh.twin.begin(), mesh.twin.end(), -1) == rings;
}

}  // namespace lamella
