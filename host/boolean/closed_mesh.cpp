#include "boolean/closed_mesh.hpp"

#include "geometry/predicates.hpp"

namespace lamella {
namespace {

// So few triangles are each tested against all of the solid's that are near their common box.
constexpr std::size_t kFewTriangles = 8;

// The room around a triangle: between two planes along it, and behind one at each edge.
class Prism {
 public:
  Prism(const Corners& c, double margin) : origin_(c[0]), box_(box_around(c).padded(margin)) {
    ways_[3] = triangle_normal(c[0], c[1], c[2]);
    ways_[4] = -ways_[3];
    for (int k = 0; k < 3; ++k) ways_[k] = cross(c[(k + 1) % 3] - c[k], ways_[3]);
    for (std::size_t k = 0; k < ways_.size(); ++k)
      limits_[k] = -least_along(-ways_[k], c) + margin * norm(ways_[k]);
  }

  bool may_meet(const Box& box) const {
    const Vec3d centre = box.centre() - origin_, half = box.size() / 2.0;
    return box_.overlaps(box) && is_within([&](const Vec3d& way) {
             return dot(way, centre) - dot(reach_of({way, way}), half);
           });
  }

  bool may_meet(const Corners& c) const {
    return box_.overlaps(box_around(c)) &&
           is_within([&](const Vec3d& way) { return least_along(way, c); });
  }

 private:
  double least_along(const Vec3d& way, const Corners& c) const {
    return min(dot(way, c[0] - origin_), min(dot(way, c[1] - origin_), dot(way, c[2] - origin_)));
  }

  template <class Least>
  bool is_within(const Least& least) const {
    for (std::size_t k = ways_.size(); k-- > 0;) {
      if (least(ways_[k]) > limits_[k]) return false;
    }
    return true;
  }

  Vec3d origin_;
  Box box_;
  std::array<Vec3d, 5> ways_;
  std::array<double, 5> limits_;
};

// Halves a run of triangles, which mostly lie together, and narrows the prisms to each half's box.
void find_close(const TriangleMesh& mesh, std::size_t first, std::size_t last,
                const std::vector<const Prism*>& prisms, std::vector<std::uint32_t>& found) {
  Box box;
  for (std::size_t t = first; t < last; ++t) box.add(box_around(mesh.corners(t)));
  std::vector<const Prism*> near;
  std::copy_if(prisms.begin(), prisms.end(), std::back_inserter(near),
               [&](const Prism* prism) { return prism->may_meet(box); });
  if (near.empty()) return;
  if (last - first > kFewTriangles && near.size() > kFewTriangles) {
    find_close(mesh, first, (first + last) / 2, near, found);
    find_close(mesh, (first + last) / 2, last, near, found);
    return;
  }
  for (std::size_t t = first; t < last; ++t) {
    const auto meets = [c = mesh.corners(t)](const Prism* prism) { return prism->may_meet(c); };
    if (std::any_of(near.begin(), near.end(), meets)) found.push_back(std::uint32_t(t));
  }
}

int sign_of(double x) { return int(x > 0) - int(x < 0); }

// 1 if the ray from p along x leaves through the triangle, -1 if it enters, and otherwise 0. Ties
// are decided as if p lay a little farther along y, and far less so along z.
int ray_crossing(const Corners& c, const Vec3d& p) {
  int turns = 0;
  for_each_side(c, [&](const Vec3d& a, const Vec3d& b) {
    const int turn = orientation(a, b, p, 0);
    turns += turn != 0 ? turn : sign_of(a.z != b.z ? a.z - b.z : b.y - a.y);
  });
  const int facing = turns / 3;
  return facing != 0 && orientation(c[0], c[1], c[2], p) == -facing ? facing : 0;
}

}  // namespace

ClosedMesh::ClosedMesh(TriangleMesh closed)
    : mesh_(std::move(closed)),
      tree_(&mesh_.points[0].x, mesh_.triangles[0].data(), mesh_.triangles.size()),
      shell_of_(find_shells(mesh_, mesh_.points[0]).of_point) {
  std::vector<Boxf> rays;
  for (std::size_t v = 0; v < shell_of_.size(); ++v) {
    if (shell_of_[v] < probes_.size()) continue;
    const Vec3d& p = probes_.emplace_back(mesh_.points[v]);
    rays.push_back(enclosing({p, p}));
    rays.back().upper.x = Boxf::kFar;
  }
  rays_ = Bvh(std::move(rays));
}

bool ClosedMesh::may_reach(const Box& box) const {
  bool found = false;
  tree_.overlapping(
      box, [&](std::uint32_t t) { found = found || Prism(tree_.corners(t), 0).may_meet(box); });
  return found;
}

std::vector<std::uint32_t> ClosedMesh::close_triangles(const TriangleMesh& other,
                                                       double margin) const {
  std::vector<Prism> prisms;
  tree_.overlapping(box_around(other.points).padded(margin),
                    [&](std::uint32_t t) { prisms.emplace_back(tree_.corners(t), margin); });
  std::vector<const Prism*> all(prisms.size());
  std::iota(all.begin(), all.end(), prisms.data());
  std::vector<std::uint32_t> found;
  if (!all.empty()) find_close(other, 0, other.triangles.size(), all, found);
  return found;
}

void ClosedMesh::add_windings(const TriangleMesh& other, Windings& windings) const {
  bool is_hit = false;
  rays_.overlapping(enclosing(box_around(other.points)), [&](std::uint32_t) { is_hit = true; });
  if (!is_hit) return;
  windings.resize(shell_count());
  for (const Triangle& t : other.triangles) {
    const Corners c = other.corners(t);
    rays_.overlapping(enclosing(box_around(c)), [&](std::uint32_t shell) {
      windings[shell] += ray_crossing(c, probes_[shell]);
    });
  }
}

}  // namespace lamella
