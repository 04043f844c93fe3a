#include "meshing/face_bounds.hpp"

#include "rules/fill.hpp"

namespace lamella {
namespace {

using kernels::Face;

// In radii: the faces at a vertex of a circle lie behind it, so their outline is taken about a
// point this far back.
constexpr float kRimPivot = 0.17F;

float taxi_length(const Vec3f& v) { return std::abs(v.x) + std::abs(v.y) + std::abs(v.z); }

// More than moving each corner by `slack` can change the normal of the triangle with these edges.
float normal_slack(const Vec3f& u, const Vec3f& v, float slack) {
  return 2 * slack * (taxi_length(u) + taxi_length(v) + 2 * slack);
}

// Follows an outline around a point, as seen from a direction.
class Winding {
 public:
  Winding(const Vec3f& pivot, const Vec3f& eye, float slack)
      : pivot_(pivot),
        eye_(eye),
        slack_(slack),
        across_(std::abs(eye.x) > std::abs(eye.z) ? Vec3f{-eye.y, eye.x, 0}
                                                  : Vec3f{0, -eye.z, eye.y}) {}

  __attribute__((always_inline)) void follow(const Vec3f* positions, int from,
                                             const Origins::Side& side, int to) {
    Vec3f a = positions[from] - pivot_;
    for (int k = 0; k <= side.count; ++k) {
      const Vec3f b = positions[k < side.count ? side.first + k * side.step : to] - pivot_;
      turns_ += int(dot(a, across_) < 0) & int(dot(b, across_) >= 0);
      is_forward_ &= dot(cross(a, b), eye_) > normal_slack(a, b, slack_);
      a = b;
    }
  }

  std::int8_t turns(bool all_face_the_eye) const {
    return is_forward_ && all_face_the_eye && turns_ < FaceBound::kTurnedBack
               ? std::int8_t(turns_)
               : FaceBound::kTurnedBack;
  }

 private:
  Vec3f pivot_, eye_;
  float slack_;
  Vec3f across_;
  int turns_ = 0;
  bool is_forward_ = true;
};

// Sets the ball of a face that has its corners and triangles. Returns a bit for each corner along
// whose normal all those face the eye.
unsigned bound_face(const kernels::RefinedMesh& mesh, const FaceBounds& all, FaceBound& face) {
  const Vec3f* p = mesh.positions.data();
  const Vec3f eyes[] = {mesh.normals[face.corners[0]], mesh.normals[face.corners[1]],
                        mesh.normals[face.corners[2]]};
  face.centre = (p[face.corners[0]] + p[face.corners[1]] + p[face.corners[2]]) * (1.0F / 3);
  float reach2 = 0;
  unsigned facing = 7;
  for (int k = face.first; k < face.first + face.count; ++k) {
    const Face& t = mesh.triangles[all.order[k]];
    const Vec3f u = p[t.b] - p[t.a], v = p[t.c] - p[t.a], normal = cross(u, v);
    const float least = normal_slack(u, v, all.slack);
    facing &= unsigned(dot(normal, eyes[0]) > least) | unsigned(dot(normal, eyes[1]) > least) << 1 |
              unsigned(dot(normal, eyes[2]) > least) << 2;
    reach2 = max(max(reach2, norm2(p[t.a] - face.centre)),
                 max(norm2(p[t.b] - face.centre), norm2(p[t.c] - face.centre)));
  }
  face.reach = std::sqrt(reach2) + 2 * all.slack;
  return facing;
}

void add_boxes(FaceBounds& all) {
  all.runs.resize((all.faces.size() + FaceBounds::kRun - 1) / FaceBounds::kRun);
  for (std::size_t f = 0; f < all.faces.size(); ++f)
    all.runs[f / FaceBounds::kRun].add(all.faces[f].centre, all.faces[f].reach);
  for (const Boxf& run : all.runs) all.box.add(run);
}

}  // namespace

Origins::Origins(const kernels::PieceView& piece, int level, const kernels::RefinedMesh& mesh)
    : piece_(piece), layout_(piece, level), mesh_(mesh), is_uniform_(mesh.face_of.empty()) {}

inline int Origins::vertex(int control) const {
  return is_uniform_ ? layout_.control(control)
                     : kernels::number_of(piece_, mesh_.edges.data(), control);
}

inline Origins::Side Origins::side(int half) const {
  if (is_uniform_) {
    const kernels::Run run = layout_.run(piece_, half);
    return {run.start + run.stride, run.stride, layout_.n - 1};
  }
  const kernels::DividedEdge& edge = mesh_.edges[piece_.edge_of[half] >> 1];
  const int backward = (piece_.edge_of[half] & 1) ^ int(edge.backward),
            count = edge.division.chords - 1;
  return {edge.first + backward * (count - 1), 1 - 2 * backward, count};
}

void Origins::list_seam(std::vector<std::uint32_t>& vertices,
                        std::vector<std::array<std::uint32_t, 2>>& edges) const {
  vertices.clear();
  edges.clear();
  for (int v = piece_.rim; v < piece_.border_vertices; ++v) vertices.push_back(vertex(v));
  for (int e = piece_.rim; e < piece_.border_edges; ++e) {
    const int half = piece_.side[2L * e];
    const Side inner = side(half);
    std::uint32_t from = piece_.corner[half] - piece_.rim;
    for (int k = 0; k < inner.count; ++k) {
      edges.push_back({from, std::uint32_t(vertices.size())});
      from = edges.back()[1];
      vertices.push_back(inner.first + k * inner.step);
    }
    edges.push_back({from, std::uint32_t(piece_.corner[kernels::next_half(half)] - piece_.rim)});
  }
}

FaceBounds Origins::bound_faces(float slack) const {
  FaceBounds all;
  all.slack = slack;
  all.faces.assign(piece_.faces, {});
  const int triangles = int(mesh_.triangles.size());
  for (int t = 0; t < triangles; ++t) ++all.faces[face_of(t)].count;
  int end = 0;
  for (FaceBound& face : all.faces) face.first = end += face.count;
  all.order.resize(triangles);
  for (int t = triangles; t-- > 0;) all.order[--all.faces[face_of(t)].first] = t;

  const Vec3f* p = mesh_.positions.data();
  for (int f = 0; f < piece_.faces; ++f) {
    FaceBound& face = all.faces[f];
    const std::int32_t* control = piece_.corner + 3L * f;
    for (int k = 0; k < 3; ++k) {
      face.corners[k] = vertex(control[k]);
      face.on_seam |= std::uint8_t(int(kernels::is_on_seam(piece_, control[k])) << k);
    }
    const unsigned facing = bound_face(mesh_, all, face);
    for (int k = 0; k < 3; ++k) {
      const bool is_rim = control[k] < piece_.rim;
      Vec3f pivot = p[face.corners[k]];
      if (is_rim)
        pivot -= piece_.cone[control[k] / kernels::kCircleVertices].axis *
                 (kRimPivot * piece_.radius[control[k]]);
      Winding winding(pivot, mesh_.normals[face.corners[k]], slack);
      const auto follow = [&](int s) {
        winding.follow(p, face.corners[s], side(3 * f + s), face.corners[s == 2 ? 0 : s + 1]);
      };
      follow(k == 2 ? 0 : k + 1);
      for (int s = 0; s < 3 && is_rim; ++s) {
        if (s != (k + 1) % 3 && piece_.edge_of[3 * f + s] >> 1 < piece_.rim) follow(s);
      }
      face.turns[k] = winding.turns((facing >> k & 1) != 0);
    }
  }
  add_boxes(all);
  return all;
}

FaceBounds bound_triangles(const kernels::RefinedMesh& mesh, int rim,
                           const std::vector<std::uint32_t>& seam, float slack) {
  FaceBounds all;
  all.slack = slack;
  all.order.resize(mesh.triangles.size());
  std::iota(all.order.begin(), all.order.end(), 0);
  std::vector<bool> on_seam(mesh.positions.size());
  for (const std::uint32_t v : seam) on_seam[v] = true;
  for (const Face& t : mesh.triangles) {
    FaceBound face{{}, 0, {t.a, t.b, t.c}, int(all.faces.size()), 1, {}, 0};
    const unsigned facing = bound_face(mesh, all, face);
    for (int k = 0; k < 3; ++k) {
      const int v = face.corners[k];
      Winding winding(mesh.positions[v], mesh.normals[v], slack);
      winding.follow(mesh.positions.data(), face.corners[(k + 1) % 3], {0, 0, 0},
                     face.corners[(k + 2) % 3]);
      face.turns[k] = winding.turns((facing >> k & 1) != 0 && v >= rim);
      face.on_seam |= std::uint8_t(int(on_seam[v]) << k);
    }
    all.faces.push_back(face);
  }
  add_boxes(all);
  return all;
}

}  // namespace lamella
