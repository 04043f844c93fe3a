#include "boolean/divide.hpp"

#include "boolean/triangulation.hpp"
#include "geometry/groups.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

constexpr std::size_t kTrianglesPerTask = 256;

// A whole weight from 1 to `most`.
double whole_weight(double share, double most) {
  return share > 0 ? std::clamp(std::floor(share * kWholeWeight), 1.0, most) : 1;
}

// Each round has twice the points of the one before, in their own order. That keeps both the walks
// and the flips few (Amenta, Choi and Rote, 2003).
std::uint64_t turn_to_insert(std::uint32_t vertex) {
  const int rarity = lowest_bit(mix_hash(1, vertex) | std::uint64_t(1) << 31);
  return std::uint64_t(31 - rarity) << 32 | vertex;
}

class Divider {
 public:
  explicit Divider(const TriangleMesh& mesh) : mesh_(mesh) {}

  void divide(std::uint32_t triangle, std::vector<Mark>& marks, Divided& out) {
    std::sort(marks.begin(), marks.end(), [](const Mark& a, const Mark& b) {
      return turn_to_insert(a.vertex) < turn_to_insert(b.vertex);
    });
    vertices_.assign(mesh_.triangles[triangle].begin(), mesh_.triangles[triangle].end());
    pieces_.start(mesh_.corners(triangle));
    const std::size_t failed = out.failed.size();
    insert(marks, out.failed);
    if (out.failed.size() == failed) draw(marks, out.failed);
    if (out.failed.size() == failed) list_facets(triangle, out);
  }

 private:
  void insert(const std::vector<Mark>& marks, std::vector<std::uint32_t>& failed) {
    for (const Mark& mark : marks) {
      if (mark.vertex == vertices_.back()) continue;
      if (pieces_.insert(mark.u, mark.v)) {
        vertices_.push_back(mark.vertex);
      } else {
        failed.push_back(mark.vertex);
      }
    }
  }

  void draw(const std::vector<Mark>& marks, std::vector<std::uint32_t>& failed) {
    const auto own = [&](std::uint32_t vertex) {
      const auto is_before = [turn = turn_to_insert(vertex)](std::uint32_t other) {
        return turn_to_insert(other) < turn;
      };
      return int(std::partition_point(vertices_.begin() + 3, vertices_.end(), is_before) -
                 vertices_.begin());
    };
    for (const Mark& mark : marks) {
      if (mark.stroke_to != kNone && !pieces_.draw(own(mark.vertex), own(mark.stroke_to)))
        failed.insert(failed.end(), {mark.vertex, mark.stroke_to});
    }
    pieces_.finish();
  }

  void list_facets(std::uint32_t triangle, Divided& out) {
    const HalfEdges& mesh = pieces_.mesh();
    regions_.reset(mesh.face_count());
    for (int h = 0; h < int(mesh.corner.size()); ++h) {
      if (mesh.twin[h] > h && !pieces_.is_along_stroke(h))
        regions_.unite(HalfEdges::face_of(h), HalfEdges::face_of(mesh.twin[h]));
    }
    hands_.assign(mesh.face_count(), Hand::unknown);
    for (int h = 0; h < int(mesh.corner.size()); ++h) {
      if (!pieces_.is_along_stroke(h)) continue;
      const Hand hand = pieces_.is_stroke(h) ? Hand::left : Hand::right,
                 before = std::exchange(hands_[regions_.find(HalfEdges::face_of(h))], hand);
      if (before != Hand::unknown && before != hand) out.failed.push_back(vertices_[mesh.tip(h)]);
    }
    for (int f = 0; f < mesh.face_count(); ++f) {
      const auto corner = [&](int k) { return vertices_[mesh.corner_of(f, k)]; };
      out.facets.push_back({{corner(0), corner(1), corner(2)}, triangle, hands_[regions_.find(f)]});
    }
  }

  const TriangleMesh& mesh_;
  Triangulation pieces_;
  std::vector<std::uint32_t> vertices_;  // The mesh's number for each of the triangulation's.
  DisjointSets regions_;
  std::vector<Hand> hands_;
};

}  // namespace

Mark Mark::on_edge(const TriangleMesh& mesh, std::uint32_t triangle, std::uint32_t vertex,
                   std::array<std::uint32_t, 2> edge, double share) {
  const double upper = whole_weight(share, kWholeWeight - 1);
  const auto weight = [&](int k) {
    const std::uint32_t corner = mesh.triangles[triangle][k];
    if (corner == std::max(edge[0], edge[1])) return upper;
    return corner == std::min(edge[0], edge[1]) ? kWholeWeight - upper : 0;
  };
  return {triangle, vertex, weight(1), weight(2)};
}

Mark Mark::inside(std::uint32_t triangle, std::uint32_t vertex, const Vec3d& weights) {
  const Vec3d shares = weights / (weights.x + weights.y + weights.z);
  const double u = whole_weight(shares.y, kWholeWeight - 2);
  return {triangle, vertex, u, whole_weight(shares.z, kWholeWeight - 1 - u)};
}

Divided divide(const TriangleMesh& mesh, const std::vector<Mark>& marks) {
  const std::size_t count = mesh.triangles.size();
  const Groups marks_of(count, marks.size(), [&](std::uint32_t k) { return marks[k].triangle; });
  std::vector<Divided> tasks(count / kTrianglesPerTask + 1);
  for_each_index(tasks.size(), 1, [&](std::size_t task) {
    Divider divider(mesh);
    std::vector<Mark> own;
    const std::size_t last = std::min(count, (task + 1) * kTrianglesPerTask);
    for (auto t = std::uint32_t(task * kTrianglesPerTask); t < last; ++t) {
      own.clear();
      for (const std::uint32_t k : marks_of[t]) own.push_back(marks[k]);
      if (own.empty()) {
        tasks[task].facets.push_back({mesh.triangles[t], t, Hand::unknown});
      } else {
        divider.divide(t, own, tasks[task]);
      }
    }
  });
  Divided all;
  for (const Divided& task : tasks) {
    all.facets.insert(all.facets.end(), task.facets.begin(), task.facets.end());
    all.failed.insert(all.failed.end(), task.failed.begin(), task.failed.end());
  }
  return all;
}

}  // namespace lamella
