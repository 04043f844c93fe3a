#include "boolean/mender.hpp"

#include "boolean/faults.hpp"
#include "geometry/bvh.hpp"
#include "remesh/half_edges.hpp"

namespace lamella {
namespace {

// A round that mends nothing is the last.
constexpr int kMostRounds = 12;
// With so many more faces that stay at fault, the cause is not rounding.
constexpr std::size_t kMostStubborn = 100;
// The shifts that are tried for a vertex, of which the last is this many grains long.
constexpr int kShifts = 12;
constexpr double kLongestShift = 6;
// So many changed faces are searched one by one, before all are indexed anew.
constexpr std::size_t kMostUnindexed = 4096;

// Some faces with new corners. That of a removed face is kNone.
struct Edit {
  enum class Kind { collapse, flip, shift } kind;
  int half;        // The edge, or one that leaves the vertex.
  Vec3d position;  // Of a shifted vertex.
  std::vector<std::pair<int, Triangle>> faces;
};

bool is_removed(const Triangle& t) { return t[0] == kNone; }

class Mender {
 public:
  Mender(const Mendable& surface, const JoinLengths& lengths)
      : surface_(surface), lengths_(lengths), drift_(surface.mesh.points.size()) {
    mesh_.vertices.reserve(drift_.size());
    for (const Vec3d& p : surface.mesh.points) mesh_.add_vertex(p, 0);
    for (const Triangle& t : surface.mesh.triangles)
      mesh_.add_face(int(t[0]), int(t[1]), int(t[2]));
    if (!mesh_.find_twins()) throw BrokenInvariant("an edge of a cut is used twice");
  }

  void collapse_short_edges() {
    for (int h = 0; h < int(mesh_.corner.size()); ++h) {
      if (mesh_.corner[h] < 0) continue;
      const int v = mesh_.corner[h];
      if (is_short_edge(surface_.firmness[v], mesh_.at(mesh_.tip(h)) - mesh_.at(v), lengths_) &&
          can_collapse(h))
        collapse(h);
    }
  }

  // The witnesses count on from the faces.
  std::vector<std::uint32_t> find_faults() const {
    std::vector<std::uint32_t> faces;
    TriangleMesh all;
    for (std::uint32_t f = 0; f < face_count(); ++f) {
      if (is_removed(face(f))) continue;
      faces.push_back(f);
      all.triangles.push_back(face(f));
    }
    if (faces.empty()) return {};
    for (const HalfEdges::Vertex& vertex : mesh_.vertices) all.points.push_back(vertex.position);
    std::vector<std::uint32_t> faulty = lamella::find_faults(all);
    for (std::uint32_t& t : faulty) t = faces[t];
    return faulty;
  }

  // Whether another round may help.
  bool mend(const std::vector<std::uint32_t>& faulty) {
    std::size_t mended = 0, stubborn = 0;
    for (const std::uint32_t f : faulty) {
      if (int(f) >= mesh_.face_count() || !is_faulty(int(f))) continue;
      mended += std::size_t(mend_face(int(f)));
      if (is_faulty(int(f)) && ++stubborn > kMostStubborn + mended / 2) return false;
    }
    ++round_;
    return mended > 0;
  }

  // Returns the numbers that the listed faces now have.
  std::vector<std::uint32_t> store(Mendable& surface, const std::vector<std::uint32_t>& listed) {
    for (std::size_t v = 0; v < drift_.size(); ++v) surface.mesh.points[v] = mesh_.at(int(v));
    std::vector<std::uint32_t> numbers;
    std::uint32_t count = 0;
    for (int f = 0; f < mesh_.face_count(); ++f) {
      if (is_removed(face(f))) continue;
      if (std::binary_search(listed.begin(), listed.end(), f)) numbers.push_back(count);
      surface.mesh.triangles[count] = face(f);
      surface.sources[count++] = surface.sources[f];
    }
    surface.mesh.triangles.resize(count);
    surface.sources.resize(count);
    return numbers;
  }

 private:
  std::size_t face_count() const { return mesh_.face_count() + surface_.witnesses.size(); }

  Triangle face(long f) const {
    if (f >= mesh_.face_count()) return surface_.witnesses[f - mesh_.face_count()];
    const auto corner = [&](int k) { return std::uint32_t(mesh_.corner_of(f, k)); };
    return {corner(0), corner(1), corner(2)};
  }

  Corners corners(const Triangle& t) const {
    return {mesh_.at(int(t[0])), mesh_.at(int(t[1])), mesh_.at(int(t[2]))};
  }

  Boxf box_of(const Triangle& t) const {
    const Box box = box_around(corners(t));
    const Vec3d& origin = surface_.mesh.points[0];
    return enclosing({box.lower - origin, box.upper - origin});
  }

  double length(int h) const { return norm(mesh_.at(mesh_.tip(h)) - mesh_.at(mesh_.corner[h])); }
  bool is_fixed(int v) const { return surface_.firmness[v] == Firmness::fixed; }

  bool can_collapse(int h) const {
    const int gone = mesh_.corner[h], kept = mesh_.tip(h);
    return !is_fixed(kept) && surface_.firmness[gone] <= surface_.firmness[kept] &&
           drift_[gone] + length(h) <= lengths_.longest_mend() && mesh_.stays_manifold(h);
  }

  void collapse(int h) {
    double& drift = drift_[mesh_.tip(h)];
    drift = std::max(drift, drift_[mesh_.corner[h]] + length(h));
    mesh_.collapse(h);
  }

  // Two fixed vertices may be joined by an edge that is not here.
  bool can_flip(int h) const {
    if (mesh_.twin[h] < 0) return false;
    const int c = mesh_.apex(h), d = mesh_.apex(mesh_.twin[h]);
    if (c == d || (is_fixed(c) && is_fixed(d))) return false;
    return !(is_fixed(c) ? mesh_.are_joined(d, c) : mesh_.are_joined(c, d)) &&
           segment_distance(mesh_.at(mesh_.corner[h]), mesh_.at(mesh_.tip(h)), mesh_.at(c),
                            mesh_.at(d)) < lengths_.longest_mend() / 2;
  }

  Edit around_vertex(Edit::Kind kind, int h, const Vec3d& position) const {
    Edit edit{kind, h, position, {}};
    mesh_.around(mesh_.corner[h], [&](int g) {
      edit.faces.emplace_back(HalfEdges::face_of(g), face(HalfEdges::face_of(g)));
    });
    return edit;
  }

  Edit collapse_of(int h) const {
    const auto gone = std::uint32_t(mesh_.corner[h]), kept = std::uint32_t(mesh_.tip(h));
    Edit edit = around_vertex(Edit::Kind::collapse, h, mesh_.at(int(gone)));
    for (auto& [f, t] : edit.faces) {
      if (std::count(t.begin(), t.end(), kept) > 0) t.fill(kNone);
      std::replace(t.begin(), t.end(), gone, kept);
    }
    return edit;
  }

  Edit flip_of(int h) const {
    const int t = mesh_.twin[h];
    const auto a = std::uint32_t(mesh_.corner[h]), b = std::uint32_t(mesh_.corner[t]),
               c = std::uint32_t(mesh_.apex(h)), d = std::uint32_t(mesh_.apex(t));
    return {Edit::Kind::flip,
            h,
            mesh_.at(int(a)),
            {{HalfEdges::face_of(h), {d, b, c}}, {HalfEdges::face_of(t), {c, a, d}}}};
  }

  // A vertex stays in any of its faces that is square to an axis.
  void list_shifts(int h, std::vector<Edit>& edits) const {
    const int v = mesh_.corner[h];
    const Vec3d& p = mesh_.at(v);
    Point freedom{1, 1, 1};
    mesh_.around(v, [&](int g) {
      const Vec3d a = mesh_.at(mesh_.tip(g)) - p, b = mesh_.at(mesh_.apex(g)) - p;
      for (int axis = 0; axis < 3; ++axis) {
        if (a[axis] == 0 && b[axis] == 0 && cross(a, b)[axis] != 0) freedom[axis] = 0;
      }
    });
    for (int k = 1; k <= kShifts; ++k) {
      const Vec3d way = random_offset(hash_points(k + kShifts * round_, p)) *
                        (kLongestShift * lengths_.grain * k / kShifts);
      const Vec3d q =
          lengths_.rounded(p + Vec3d{way.x * freedom[0], way.y * freedom[1], way.z * freedom[2]});
      if (norm2(q - p) > 0 && drift_[v] + norm(q - p) <= lengths_.longest_mend())
        edits.push_back(around_vertex(Edit::Kind::shift, h, q));
    }
  }

  // Those that change the least come first.
  std::vector<Edit> list_edits(int f) const {
    std::vector<Edit> edits;
    std::vector<int> short_ones;
    for (int h = 3 * f; h < 3 * f + 3; ++h) {
      if (can_flip(h)) edits.push_back(flip_of(h));
      if (is_fixed(mesh_.corner[h])) continue;
      mesh_.around(mesh_.corner[h], [&](int g) {
        for (const int each : {g, mesh_.twin[g]}) {
          if (can_collapse(each)) short_ones.push_back(each);
        }
      });
    }
    sort_unique(short_ones);
    std::stable_sort(short_ones.begin(), short_ones.end(),
                     [&](int a, int b) { return length(a) < length(b); });
    for (const int h : short_ones) edits.push_back(collapse_of(h));
    for (int h = 3 * f; h < 3 * f + 3; ++h) {
      if (!is_fixed(mesh_.corner[h])) list_shifts(h, edits);
    }
    return edits;
  }

  bool clash(const Triangle& s, const Corners& a, const Triangle& t) const {
    const Corners b = corners(t);
    if (!box_around(a).overlaps(box_around(b))) return false;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        if (s[i] != t[j] && norm2(a[i] - b[j]) == 0) return true;
      }
    }
    return has_area(b) && triangles_cross(a, b);
  }

  void index_faces() {
    std::vector<Boxf> boxes;
    indexed_.clear();
    for (std::uint32_t f = 0; f < face_count(); ++f) {
      if (is_removed(face(f))) continue;
      boxes.push_back(box_of(face(f)));
      indexed_.push_back(int(f));
    }
    tree_ = Bvh(std::move(boxes));
    changed_.clear();
  }

  // If these faces had these corners. It stops counting at `enough`.
  int count_faults(const std::vector<std::pair<int, Triangle>>& faces, int enough) {
    constexpr int kWithoutArea = 4;  // It would cross some of its neighbours, if it had any.
    int faults = 0;
    for (auto own = faces.begin(); own != faces.end() && faults < enough; ++own) {
      const Triangle& t = own->second;
      if (is_removed(t)) continue;
      const Corners c = corners(t);
      if (!has_area(c)) {
        faults += kWithoutArea;
        continue;
      }
      const Boxf box = box_of(t);
      near_.clear();
      tree_.overlapping(box, [&](std::uint32_t k) { near_.push_back(indexed_[k]); });
      for (const auto& [f, other] : changed_) {
        if (box.overlaps(other)) near_.push_back(f);
      }
      sort_unique(near_);
      for (const int f : near_) {
        const auto is_it = [f](const auto& each) { return each.first == f; };
        if (!is_removed(face(f)) && std::none_of(faces.begin(), faces.end(), is_it))
          faults += int(clash(t, c, face(f)));
      }
      for (auto other = faces.begin(); other != own; ++other)
        faults += int(!is_removed(other->second) && clash(t, c, other->second));
    }
    return faults;
  }

  int count_present_faults(std::vector<std::pair<int, Triangle>> faces) {
    for (auto& [f, t] : faces) t = face(f);
    return count_faults(faces, std::numeric_limits<int>::max());
  }

  bool is_faulty(int f) {
    if (indexed_.empty() || changed_.size() > kMostUnindexed) index_faces();
    return count_present_faults({{f, {}}}) > 0;
  }

  // Makes the edit that takes away the most faults, or the first that leaves its faces none.
  bool mend_face(int f) {
    const std::vector<Edit> edits = list_edits(f);
    const Edit* best = nullptr;
    int most = 0, before = 0;
    for (const Edit& edit : edits) {
      const bool has_same_faces = edit.kind == Edit::Kind::shift && &edit != edits.data() &&
                                  (&edit - 1)->kind == edit.kind && (&edit - 1)->half == edit.half;
      if (!has_same_faces) before = count_present_faults(edit.faces);
      Vec3d& position = mesh_.vertices[mesh_.corner[edit.half]].position;
      const Vec3d old = std::exchange(position, edit.position);
      const int after = count_faults(edit.faces, before - most);
      position = old;
      if (before - after <= most) continue;
      best = &edit;
      most = before - after;
      if (after == 0) break;
    }
    if (best != nullptr) apply(*best);
    return best != nullptr;
  }

  void apply(const Edit& edit) {
    const int v = mesh_.corner[edit.half];
    switch (edit.kind) {
      case Edit::Kind::collapse: collapse(edit.half); break;
      case Edit::Kind::flip: mesh_.flip(edit.half); break;
      case Edit::Kind::shift:
        drift_[v] += norm(edit.position - mesh_.at(v));
        mesh_.vertices[v].position = edit.position;
    }
    for (const auto& [f, t] : edit.faces) {
      if (!is_removed(t)) changed_.emplace_back(f, box_of(t));
    }
  }

  const Mendable& surface_;
  const JoinLengths& lengths_;
  HalfEdges mesh_;
  std::vector<double> drift_;  // By vertex: the most that it stands for a point elsewhere.
  int round_ = 0;
  Bvh tree_;  // About the first vertex, like all its boxes.
  std::vector<int> indexed_, near_;
  std::vector<std::pair<int, Boxf>> changed_;
};

}  // namespace

std::vector<std::uint32_t> mend_all_over(Mendable& surface, const JoinLengths& lengths) {
  Mender mender(surface, lengths);
  mender.collapse_short_edges();
  std::vector<std::uint32_t> faulty = mender.find_faults();
  for (int round = 0; round < kMostRounds && !faulty.empty(); ++round) {
    const bool goes_on = mender.mend(faulty);
    faulty = mender.find_faults();
    if (!goes_on) break;
  }
  std::vector<std::uint32_t> left = mender.store(surface, faulty);
  if (left.empty() && !faulty.empty()) throw BrokenInvariant("the lattice crosses itself");
  return left;
}

}  // namespace lamella
