#include "boolean/divide.hpp"

#include "boolean/triangulation.hpp"
#include "geometry/groups.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

constexpr std::size_t kMarksPerTask = 4096;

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

struct Share {
  std::vector<Facet> facets;
  std::vector<std::uint32_t> failed;
};

// The edge that a mark is on, by the corner that it leaves, or else -1.
int edge_of(const Mark& mark) {
  return mark.v == 0 ? 0 : mark.u + mark.v == kWholeWeight ? 1 : mark.u == 0 ? 2 : -1;
}

class Divider {
 public:
  explicit Divider(const TriangleMesh& mesh) : mesh_(mesh) {}

  void divide(std::uint32_t triangle, std::vector<Mark>& marks, Share& out) {
    if (marks.empty())
      return out.facets.push_back({mesh_.triangles[triangle], triangle, Hand::unknown});
    if (marks.size() == 2 && cut_off_corner(triangle, marks[0], marks[1], out.facets)) return;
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
  // Most triangles have one stroke, from an edge to another. False if this one has not.
  bool cut_off_corner(std::uint32_t triangle, const Mark& from, const Mark& to,
                      std::vector<Facet>& facets) const {
    const int start = edge_of(from), end = edge_of(to);
    if (from.stroke_to != to.vertex || start < 0 || end < 0 || start == end) return false;
    const bool is_corner_left = end != (start + 1) % 3;
    const int before = is_corner_left ? end : start;
    const Triangle& t = mesh_.triangles[triangle];
    // The outline runs a, p, tip, q, b.
    const std::uint32_t a = t[before], tip = t[(before + 1) % 3], b = t[(before + 2) % 3],
                        p = (is_corner_left ? to : from).vertex,
                        q = (is_corner_left ? from : to).vertex;
    const Hand rest = is_corner_left ? Hand::right : Hand::left;
    facets.push_back({{p, tip, q}, triangle, is_corner_left ? Hand::left : Hand::right});
    // The diagonal is the one that leaves the smaller triangle the more area.
    const auto area = [&](std::uint32_t i, std::uint32_t j, std::uint32_t k) {
      return norm2(triangle_normal(mesh_.points[i], mesh_.points[j], mesh_.points[k]));
    };
    const bool is_from_a = min(area(a, p, q), area(a, q, b)) > min(area(a, p, b), area(p, q, b));
    facets.push_back({{a, p, is_from_a ? q : b}, triangle, rest});
    facets.push_back({{is_from_a ? a : p, q, b}, triangle, rest});
    return true;
  }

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

  void list_facets(std::uint32_t triangle, Share& out) {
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

Divided divide(const TriangleMesh& mesh, const MarkSource& marks) {
  std::vector<std::uint32_t> firsts{0};
  std::size_t work = 0;
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    if (work > kMarksPerTask) firsts.push_back(t);
    work = (work > kMarksPerTask ? 0 : work) + 1 + marks.count(t);
  }
  std::vector<Share> shares(firsts.size());
  firsts.push_back(std::uint32_t(mesh.triangles.size()));
  for_each_index(shares.size(), 1, [&](std::size_t task) {
    Divider divider(mesh);
    std::vector<Mark> own;
    for (std::uint32_t t = firsts[task]; t < firsts[task + 1]; ++t) {
      own.clear();
      marks.add(t, own);
      divider.divide(t, own, shares[task]);
    }
    shares[task].facets.shrink_to_fit();
  });
  Divided all;
  for (Share& share : shares) {
    all.runs.push_back(std::move(share.facets));
    all.failed.insert(all.failed.end(), share.failed.begin(), share.failed.end());
  }
  return all;
}

Divided divide(const TriangleMesh& mesh, const std::vector<Mark>& marks) {
  const Groups marks_of(mesh.triangles.size(), marks.size(),
                        [&](std::uint32_t k) { return marks[k].triangle; });
  return divide(mesh, {[&](std::uint32_t t) { return marks_of[t].size(); },
                       [&](std::uint32_t t, std::vector<Mark>& own) {
                         for (const std::uint32_t k : marks_of[t]) own.push_back(marks[k]);
                       }});
}

}  // namespace lamella
