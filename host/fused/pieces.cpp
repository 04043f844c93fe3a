// Divides a fused junction's mesh into pieces.
#include "fused/junction.hpp"

namespace lamella {
namespace {

// A piece of this many faces is refined inside the cache at the levels that people print.
constexpr std::size_t kPieceFaces = 8192;
// Fairing's pull back to the contour, over the fourth power of the radius. The contour is
// smooth already, so it is strong enough that the fixed seams do not show.
constexpr float kAnchor = 40;
// In edge lengths: how far the refined surface may stray from a control face.
constexpr double kStray = 0.4;
// A face at a locked ring has the band to the circle beyond it, so it reaches this much further.
constexpr double kStrayAtRing = 2.5;
// Cosines: from the first agreement with the mesh's normal, over this range, the field's takes
// over.
constexpr double kTrustedAgreement = 0.93, kTrustRange = 0.05;

}  // namespace

// Boxes are halved at their middles, so that mending one place leaves the other pieces as they are.
void FusedJunction::divide() {
  const int rings = kCircleVertices * int(collars_.size());
  const auto site = [&](std::uint32_t f) {
    const int v = std::min({mesh_.corner_of(f), mesh_.corner_of(f, 1), mesh_.corner_of(f, 2)});
    if (v < rings) return collars_[v / kCircleVertices].circle.centre;
    return (mesh_.at(mesh_.corner_of(f)) + mesh_.at(mesh_.corner_of(f, 1)) +
            mesh_.at(mesh_.corner_of(f, 2))) /
           3.0;
  };
  std::vector<std::uint32_t> order(face_count());
  std::iota(order.begin(), order.end(), 0);
  piece_of_.resize(order.size());
  piece_count_ = 0;
  Box whole;
  for (const Capsule& capsule : field_->capsules()) whole.add(capsule.box(capsule.widest()));
  struct Work {
    Box box;
    std::uint32_t *first, *last;
  };
  std::vector<Work> stack{{whole, order.data(), order.data() + order.size()}};
  while (!stack.empty()) {
    const Work work = stack.back();
    stack.pop_back();
    if (std::size_t(work.last - work.first) <= kPieceFaces) {
      std::for_each(work.first, work.last,
                    [&](std::uint32_t f) { piece_of_[f] = std::uint32_t(piece_count_); });
      piece_count_ += work.last > work.first;
      continue;
    }
    const int axis = work.box.longest_axis();
    const double middle = work.box.centre()[axis];
    const Vec3d half = Vec3d{double(axis == 0), double(axis == 1), double(axis == 2)} *
                       (work.box.size()[axis] / 2);
    std::uint32_t* split = std::partition(work.first, work.last,
                                          [&](std::uint32_t f) { return site(f)[axis] < middle; });
    stack.push_back({{work.box.lower + half, work.box.upper}, split, work.last});
    stack.push_back({{work.box.lower, work.box.upper - half}, work.first, split});
  }
  faces_ = Groups(piece_count_, piece_of_.size(), [&](std::uint32_t f) { return piece_of_[f]; });
}

// Indexes the faces that reach into the bounds of another piece.
void FusedJunction::index_contacts() {
  contacts_ = {};
  contact_pieces_.clear();
  if (piece_count_ == 1) return;
  const auto face_box = [&](std::uint32_t f) {
    Box box;
    for (int k = 0; k < 3; ++k) {
      const HalfEdges::Vertex& vertex = mesh_.vertices[mesh_.corner_of(f, k)];
      box.add(vertex.position, (vertex.locked ? kStrayAtRing : 1) * kStray * vertex.size);
    }
    return enclosing(box);
  };
  std::vector<Boxf> bounds(piece_count_), boxes;
  for (std::uint32_t f = 0; f < piece_of_.size(); ++f) bounds[piece_of_[f]].add(face_box(f));
  const Bvh pieces(bounds);
  for (std::size_t k = 0; k < piece_count_; ++k) {
    std::vector<Boxf> others;
    pieces.overlapping(bounds[k], [&](std::uint32_t other) {
      if (other != k) others.push_back(bounds[other]);
    });
    for (const std::uint32_t f : faces_[k]) {
      const Boxf box = face_box(f);
      if (std::none_of(others.begin(), others.end(),
                       [&](const Boxf& other) { return box.overlaps(other); }))
        continue;
      boxes.push_back(box);
      contact_pieces_.push_back(std::uint32_t(k));
    }
  }
  contacts_ = Bvh(std::move(boxes));
}

bool FusedJunction::is_near_other_piece(std::size_t k, const Boxf& box) const {
  bool found = false;
  contacts_.search([&](const Boxf& other) { return !found && box.overlaps(other); },
                   [&](std::uint32_t item) { found = contact_pieces_[item] != k; });
  return found;
}

void FusedJunction::piece(std::size_t k, Range<const std::uint32_t> numbers, ControlMesh& mesh,
                          std::vector<std::uint32_t>& circles) const {
  std::vector<int> rings, seam, inner;
  FlatMap<int> index(faces_[k].size());
  for (const std::uint32_t f : faces_[k]) {
    for (int c = 0; c < 3; ++c) {
      const int v = mesh_.corner_of(f, c);
      if (!index.emplace(v, 0).second) continue;
      bool shared = false;
      if (piece_count_ > 1)
        mesh_.around(v, [&](int h) { shared |= piece_of_[HalfEdges::face_of(h)] != k; });
      if (mesh_.vertices[v].locked) {
        rings.push_back(v);
      } else if (shared) {
        seam.push_back(v);
      } else {
        inner.push_back(v);
      }
    }
  }
  std::sort(rings.begin(), rings.end());

  mesh.clear();
  circles.clear();
  mesh.anchor = kAnchor;
  mesh.is_film = false;
  const auto radius = [&](int v) { return float(field_->radius_for(mesh_.vertices[v].size)); };
  const auto ring_normal = [&](int v) {
    const EndCircle& circle = collars_[v / kCircleVertices].circle;
    return circle.normal(circle.frame.spoke(v % kCircleVertices));
  };
  for (const int v : rings) {
    const EndCircle& circle = collars_[v / kCircleVertices].circle;
    mesh.add_vertex(circle.point(circle.frame.spoke(v % kCircleVertices)), ring_normal(v),
                    radius(v));
    if (v % kCircleVertices != 0) continue;
    mesh.cones.push_back({cast<float>(circle.frame.axis), 0, 0, 0});
    circles.push_back(numbers[v / kCircleVertices]);
  }
  mesh.border_vertices = int(rings.size() + seam.size());
  mesh.fixed = mesh.border_vertices + int(rings.size());
  // The field's own normal is exact on struts and balls, and jumps in a crevice.
  const auto normal = [&](int v) {
    const Vec3d estimate = mesh_.vertex_normal(v), gradient = field_->sample(mesh_.at(v)).gradient;
    return unit(
        lerp(estimate, gradient,
             std::clamp((dot(estimate, gradient) - kTrustedAgreement) / kTrustRange, 0.0, 1.0)));
  };
  for (const std::vector<int>* list : {&seam, &rings, &inner}) {
    for (const int v : *list) {
      index.emplace(v, 0).first =
          mesh.add_vertex(mesh_.at(v), list == &rings ? ring_normal(v) : normal(v), radius(v));
    }
  }
  for (int first = 0; first < int(rings.size()); first += kCircleVertices)
    mesh.add_band(first, mesh.border_vertices + first);
  for (const std::uint32_t f : faces_[k]) {
    const auto at = [&](int c) { return *index.find(mesh_.corner_of(f, c)); };
    mesh.faces.push_back({at(0), at(1), at(2)});
  }
}

}  // namespace lamella
