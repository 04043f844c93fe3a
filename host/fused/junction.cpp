#include "fused/junction.hpp"

#include "fused/contour.hpp"

namespace lamella {
namespace {

// In radii. It keeps the centre of a face within 0.06 of a ball.
constexpr double kEdge = 0.5;
// In radii: how far a capsule runs on past its clip, so that the clip meets a plain strut.
constexpr double kStub = 0.5;
// A ball has over a hundred faces. A closed surface with fewer than this is a chip of the blend.
constexpr int kSpeckFaces = 40;
// In cells: the widest junction whose grid keys stay distinct and whose floats stay fine enough.
constexpr double kWidestCells = 200000;
// In radii: the grid's offset from the junction's centre. It is odd, so that no grid plane passes
// through the axes of a regular lattice.
constexpr Vec3d kGridOffset{0.113, 0.171, 0.067};
// Each further attempt moves the grid by this share of that, and shortens the edges by this factor.
constexpr double kOffsetPerAttempt = 0.77, kEdgePerAttempt = 0.95;
// The attempts also take turns among this many blends, each narrower by this share.
constexpr int kBlends = 4;
constexpr double kBlendStep = 0.08;
// In sizes: how much further each round of mending reaches, and the edges that it collapses.
constexpr double kReachPerRound = 0.3, kMendedEdge = 0.7;

}  // namespace

bool FusedJunction::build(const Lattice& lattice, const Plan& plan, std::size_t index, int attempt,
                          const std::function<void()>& poll) {
  Box box;
  double scale = 0;
  for (const FusedCapsule& member : plan.fused[index]) {
    box.add(member.capsule.box(0));
    scale = std::max(scale, member.capsule.widest());
  }
  placement_ = {box.centre() + kGridOffset * (scale * (1 + kOffsetPerAttempt * attempt)), scale};
  const auto local = [&](const Vec3d& p) { return (p - placement_.origin) / scale; };

  std::vector<Capsule> capsules;
  collars_.clear();
  const auto circles = plan.circles[plan.first_fused() + index];
  for (const FusedCapsule& member : plan.fused[index]) {
    const Capsule capsule{local(member.capsule.start), member.capsule.axis,
                          member.capsule.length / scale, member.capsule.radius / scale,
                          member.capsule.slope};
    double stub[2] = {0, 0};
    for (int side = 0; side < 2; ++side) {
      if (member.circle[side] == kNone) continue;
      EndCircle circle = end_circle(lattice, plan, member.circle[side]);
      circle.centre = local(circle.centre);
      circle.radius /= scale;
      const double radius = capsule.radius_at(side * capsule.length);
      collars_.push_back({circle, kCollar * radius, std::uint32_t(capsules.size())});
      LAMELLA_ASSERT(circles[collars_.size() - 1] == member.circle[side]);
      stub[side] = kStub * radius;
    }
    capsules.push_back(capsule.slice(-stub[0], capsule.length + stub[1]));
  }
  const double edge = kEdge * std::pow(kEdgePerAttempt, attempt);
  if (box.size()[box.longest_axis()] > kWidestCells * edge * scale) {
    throw GeometryError(
        "one crowded place is over 100,000 radii wide; build the lattice in parts, or with thinner "
        "struts");
  }
  field_ = std::make_unique<Field>(std::move(capsules), edge,
                                   kBlendReach * (1 - kBlendStep * (attempt % kBlends)));
  if (!contour(*field_, mesh_, poll)) return false;
  Remesher(mesh_, *field_, true).improve(2);
  if (!mesh_.link()) return false;
  drop_specks();
  if (!attach_collars(*field_, collars_, mesh_)) return false;
  Remesher(mesh_, *field_, true).improve(8);
  return finish();
}

bool FusedJunction::mend(const std::vector<Vec3d>& places, int round) {
  std::vector<Boxf> boxes;
  for (const Vec3d& p : places)
    boxes.push_back(enclosing(Box{p, p}.padded((1 + kReachPerRound * round) * field_->size(p))));
  const Bvh tree(std::move(boxes));
  for (HalfEdges::Vertex& vertex : mesh_.vertices) {
    vertex.active = false;
    tree.overlapping(enclosing({vertex.position, vertex.position}),
                     [&](std::uint32_t) { vertex.active = true; });
  }
  Remesher remesher(mesh_, *field_, true);
  for (int k = 0; k < 3; ++k) {
    remesher.smooth();
    remesher.collapse_short(kMendedEdge);
    remesher.flip_to_delaunay();
  }
  // Smoothing may take blend away, but never strut.
  for (HalfEdges::Vertex& vertex : mesh_.vertices) {
    for (int k = 0; k < 3 && vertex.active && !vertex.locked; ++k) {
      const Field::Sample sample = field_->sample(vertex.position);
      if (sample.plain < 0)
        vertex.position -=
            field_->capsules()[sample.capsule].distance(vertex.position).normal * sample.plain;
    }
  }
  return finish();
}

bool FusedJunction::finish() {
  if (!mesh_.link()) return false;
  drop_specks();
  if (!mesh_.link() || mesh_.corner.empty()) return false;
  divide();
  index_contacts();
  return true;
}

DisjointSets FusedJunction::connect() const {
  DisjointSets sets(mesh_.vertices.size());
  for (int h = 0; h < int(mesh_.corner.size()); ++h) {
    if (mesh_.twin[h] < h) sets.unite(mesh_.corner[h], mesh_.tip(h));
  }
  return sets;
}

void FusedJunction::drop_specks() {
  DisjointSets sets = connect();
  std::vector<int> faces(mesh_.vertices.size());
  for (int f = 0; f < mesh_.face_count(); ++f) ++faces[sets.find(mesh_.corner_of(f))];
  for (int f = 0; f < mesh_.face_count(); ++f) {
    const std::uint32_t root = sets.find(mesh_.corner_of(f));
    if (faces[root] < kSpeckFaces && !mesh_.vertices[root].locked) mesh_.remove_face(f);
  }
}

std::vector<Shell> FusedJunction::shells(Range<const std::uint32_t> numbers) const {
  DisjointSets sets = connect();
  FlatMap<std::size_t> by_root;
  std::vector<Shell> shells;
  const auto shell_of = [&](int v) -> Shell& {
    const auto [number, is_new] = by_root.emplace(sets.find(v), shells.size());
    return is_new ? shells.emplace_back() : shells[number];
  };
  const double cube = std::pow(placement_.scale, 3) / 6;
  for (int h = 0; h < int(mesh_.corner.size()); ++h) {
    const int v = mesh_.corner[h];
    if (HalfEdges::is_first_of_face(h))
      shell_of(v).volume += cube * dot(mesh_.at(v), mesh_.face_normal(h));
    shell_of(v).euler +=
        (mesh_.vertices[v].half == h) + HalfEdges::is_first_of_face(h) - (mesh_.twin[h] < h);
    if (mesh_.twin[h] >= 0) continue;
    shell_of(v).volume += cube * dot(collars_[v / kCircleVertices].circle.centre,
                                     cross(mesh_.at(mesh_.tip(h)), mesh_.at(v)));
    if (v % kCircleVertices != 0) continue;
    shell_of(v).circles.push_back(numbers[v / kCircleVertices]);
    ++shell_of(v).euler;
  }
  return shells;
}

}  // namespace lamella
