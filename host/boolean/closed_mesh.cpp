#include "boolean/closed_mesh.hpp"

#include "geometry/parallel.hpp"
#include "geometry/predicates.hpp"

namespace lamella {
namespace {

// So few triangles are each tested against all of the solid's that are near their common box.
constexpr std::size_t kFewTriangles = 8;
// So many ask the solid's tree together, and so many runs of those are one task.
constexpr std::size_t kRunLength = 256, kRunsPerTask = 64;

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

  const Box& box() const { return box_; }

  // Of a triangle whose bounds overlap its own.
  bool may_meet(const Corners& c) const {
    return is_within([&](const Vec3d& way) { return least_along(way, c); });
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
void find_close(const TriangleMesh& mesh, const std::uint32_t* first, const std::uint32_t* last,
                const Box* boxes, const std::vector<const Prism*>& prisms,
                std::vector<std::uint32_t>& found) {
  const std::size_t count = last - first;
  Box box;
  for (std::size_t k = 0; k < count; ++k) box.add(boxes[k]);
  std::vector<const Prism*> near;
  std::copy_if(prisms.begin(), prisms.end(), std::back_inserter(near),
               [&](const Prism* prism) { return prism->may_meet(box); });
  if (near.empty()) return;
  if (count > kFewTriangles && near.size() > kFewTriangles) {
    find_close(mesh, first, first + count / 2, boxes, near, found);
    find_close(mesh, first + count / 2, last, boxes + count / 2, near, found);
    return;
  }
  for (std::size_t k = 0; k < count; ++k) {
    const auto meets = [&](const Prism* prism) {
      return prism->box().overlaps(boxes[k]) && prism->may_meet(mesh.corners(first[k]));
    };
    if (std::any_of(near.begin(), near.end(), meets)) found.push_back(first[k]);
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
  for (std::size_t v = 0; v < shell_of_.size(); ++v) {
    const Vec3d& p = mesh_.points[v];
    if (shell_of_[v] == probes_.size()) probes_.push_back(p);
    if (p.x > probes_[shell_of_[v]].x) probes_[shell_of_[v]] = p;
  }
  std::vector<Boxf> rays;
  for (const Vec3d& p : probes_) {
    rays.push_back(enclosing({p, p}));
    rays.back().upper.x = Boxf::kFar;
  }
  rays_ = Bvh(std::move(rays));
}

bool ClosedMesh::may_reach(const Box& box) const {
  return tree_.any_overlapping(
      box, [&](std::uint32_t t) { return Prism(tree_.corners(t), 0).may_meet(box); });
}

std::vector<std::uint32_t> ClosedMesh::close_triangles(const TriangleMesh& other,
                                                       const std::vector<std::uint32_t>& listed,
                                                       double margin) const {
  const auto search = [&](std::size_t first, std::size_t last, std::vector<std::uint32_t>& found) {
    std::vector<Box> boxes;
    std::vector<Prism> prisms;
    std::vector<const Prism*> all;
    for (; first < last; first += kRunLength) {
      const std::uint32_t *run = &listed[first], *end = run + std::min(kRunLength, last - first);
      Box box;
      boxes.clear();
      for (const std::uint32_t* t = run; t != end; ++t)
        box.add(boxes.emplace_back(box_around(other.corners(*t))));
      prisms.clear();
      tree_.overlapping(box.padded(margin),
                        [&](std::uint32_t t) { prisms.emplace_back(tree_.corners(t), margin); });
      all.resize(prisms.size());
      std::iota(all.begin(), all.end(), prisms.data());
      if (!all.empty()) find_close(other, run, end, boxes.data(), all, found);
    }
  };
  return gather_in_order<std::uint32_t>(listed.size(), kRunLength * kRunsPerTask, search);
}

bool ClosedMesh::has_ray_through(const Box& box) const {
  return rays_.any_overlapping(enclosing(box), [](std::uint32_t) { return true; });
}

void ClosedMesh::add_winding(const Corners& triangle, int sign, Windings& windings) const {
  rays_.overlapping(enclosing(box_around(triangle)), [&](std::uint32_t shell) {
    windings.resize(shell_count());
    windings[shell] += sign * ray_crossing(triangle, probes_[shell]);
  });
}

}  // namespace lamella
