#include "fused/tile_mesh.hpp"

#include "rules/seam.hpp"

namespace lamella {
namespace {

using kernels::Ring;

// A square whose sides are all halved by finer neighbours.
constexpr int kLongestPolygon = 8;
// In cells.
constexpr double kLongestDiagonal = 2.2;
// A closed surface with no more vertices than this is a chip of the blend, or a bubble. A ball has
// at least 26. Such a surface is at most three cells wide, so each of its tiles sees all of it.
constexpr std::size_t kSpeckVertices = 18;
// In the cost of a diagonal, beside its squared length: how much the normals at its ends differ.
// This lays diagonals along struts and creases.
constexpr float kBendWeight = 1.5;

// The way on along a polygon that has come from a neighbour.
int slot_after(const Ring& ring, int from) {
  int back = 0;
  for (int k = 1; k < kernels::kLongestRing; ++k) back = ring.next[k] == from ? k : back;
  return (back == 0 ? ring.count : back) - 1;
}

// A polygon starts at its lowest corner, where both of its sides run forward.
bool is_start_of_polygon(const Ring& ring, int slot) {
  return kernels::is_forward(ring.ways[slot] & ring.ways[slot + 1 == ring.count ? 0 : slot + 1]);
}

Vec3f rounded(const Vec3f& offset, float radius) {
  return cast<float>(round_to(cast<double>(offset), kernels::seam_quantum(radius)));
}

}  // namespace

int TileCutter::add_vertex(int source) {
  const Ring& ring = contour_.rings[source];
  const Cube& cube = window_.cube(ring.brick);
  const Vec3d corner = cube.lower() + cast<double>(kernels::corner_at(ring.corner)) * cube.cell();
  const auto [radius, rise, rod] = contour_.extras[source];
  const Vec3f& normal = contour_.normals[source];
  Vertex own{source, {0, 0, 0}, normal, radius, kNone};
  if (std::isnan(normal.x)) {
    is_whole_ = false;
  } else {
    const Vec3f offset = rounded(contour_.offsets[source], radius);
    own.position = cast<float>(corner - centre_ + cast<double>(offset));
    const Member& member = grid_->members[window_.member(ring.brick, int(rod))];
    for (std::uint32_t k = member.first_collar; k < member.first_collar + member.collar_count;
         ++k) {
      const Collar& collar = grid_->collars[k];
      if (collar.height(corner - collar.circle.centre + cast<double>(offset)) > 0) own.stub = k;
    }
  }
  vertices_.push_back(own);
  return local_[source] = int(vertices_.size()) - 1;
}

// Cuts off the corner with the cheapest diagonal, again and again. No diagonal runs along a side of
// the square, so no other square has it too.
template <class Visit>
void TileCutter::triangulate(int first, int slot, const Visit& visit) {
  int corners[kLongestPolygon], sides[kLongestPolygon], count = 0;
  for (int v = first, before = kernels::kNoWay; count == 0 || v != first; ++count) {
    const Ring& ring = contour_.rings[v];
    if (count == kLongestPolygon) is_whole_ = false;
    if (is_whole_) corners[count] = vertex(v);
    if (!is_whole_) return;
    const int way = ring.ways[slot] & ~Ring::kLong, next = ring.next[slot];
    sides[count] = 1 << way | 1 << before;
    slot = slot_after(contour_.rings[next], v);
    v = next;
    before = way;
    if (v == first) sides[0] = (sides[0] & ~(1 << kernels::kNoWay)) | 1 << way;
  }
  for (; count > 3; --count) {
    int best = 0;
    float least = kUnbounded;
    for (int k = 0; k < (count == 4 ? 2 : count); ++k) {
      const int before = (k == 0 ? count : k) - 1, after = k + 1 == count ? 0 : k + 1;
      const Vertex &a = vertices_[corners[before]], &b = vertices_[corners[after]];
      const float cost =
          norm2(a.position - b.position) * (1 + kBendWeight * (1 - dot(a.normal, b.normal)));
      if ((sides[before] & sides[after]) != 0 || cost >= least) continue;
      best = k;
      least = cost;
    }
    visit(Face{corners[(best == 0 ? count : best) - 1], corners[best],
               corners[best + 1 == count ? 0 : best + 1]});
    std::copy(corners + best + 1, corners + count, corners + best);
    std::copy(sides + best + 1, sides + count, sides + best);
  }
  visit(Face{corners[0], corners[1], corners[2]});
}

template <class Visit>
void TileCutter::for_each_triangle(const std::vector<int>& bricks, const Visit& visit) {
  for (const int brick : bricks) {
    for (int v = contour_.first_vertex[brick]; v < contour_.first_vertex[brick + 1]; ++v) {
      const Ring& ring = contour_.rings[v];
      for (int k = 0; k < ring.count; ++k) {
        if (is_start_of_polygon(ring, k)) triangulate(v, k, visit);
      }
    }
  }
}

// Those that have a vertex beyond the cut, and may have one before it.
std::vector<std::pair<int, int>> TileCutter::polygons_at_cut(std::uint32_t number) {
  const Collar& collar = grid_->collars[number];
  std::vector<std::pair<int, int>> starts;
  for (const int brick : bricks_) {
    const double highest =
        kLongestDiagonal * power_of_two(std::min(window_.cube(brick).level + 1, grid_->coarsest));
    for (int v = contour_.first_vertex[brick]; v < contour_.first_vertex[brick + 1]; ++v) {
      if (std::isnan(contour_.normals[v].x)) continue;
      const Member& member = grid_->members[window_.member(brick, int(contour_.extras[v].z))];
      if (number - member.first_collar >= member.collar_count) continue;
      const Vertex& own = vertices_[vertex(v)];
      if (own.stub != number ||
          collar.height(cast<double>(own.position) + (centre_ - collar.circle.centre)) > highest)
        continue;
      for (int k = 0; k < contour_.rings[v].count; ++k) {
        int at = v, slot = k;
        for (int step = 0; step < kLongestPolygon && !is_start_of_polygon(contour_.rings[at], slot);
             ++step) {
          const int next = contour_.rings[at].next[slot];
          slot = slot_after(contour_.rings[next], std::exchange(at, next));
        }
        // Sorting would let the window's own numbers decide the order.
        if (std::find(starts.begin(), starts.end(), std::pair(at, slot)) == starts.end())
          starts.emplace_back(at, slot);
      }
    }
  }
  return starts;
}

bool TileCutter::attach(std::uint32_t tile, std::uint32_t number) {
  const Collar& collar = grid_->collars[number];
  bricks_.clear();
  window_.list_bricks(tile, collar, bricks_);
  std::vector<CutEdge> edges;
  for (const auto& [start, slot] : polygons_at_cut(number)) {
    triangulate(start, slot, [&](const Face& f) {
      const int corners[] = {f.a, f.b, f.c, f.a, f.b};
      for (int k = 0; k < 3; ++k) {
        const int from = corners[k + 1], to = corners[k + 2];
        if (vertices_[corners[k]].stub == number &&
            (vertices_[from].stub & vertices_[to].stub) == kNone)
          edges.push_back({from, to});
      }
    });
  }
  std::vector<int> loop = find_loop(edges);
  if (loop.empty()) {
    for_each_triangle(bricks_,
                      [](const Face& /*face*/) {});  // It may be that the window is too small.
    return false;
  }
  std::vector<Face> around;
  EndCircle circle = collar.circle;
  circle.centre -= centre_;
  std::vector<Vec3d> points;
  for (const int v : loop) points.push_back(cast<double>(vertices_[v].position) - circle.centre);
  const std::vector<Face> zip = zip_collar(collar, points, [&](int a, int b) {
    if (around.empty()) for_each_triangle(bricks_, [&](const Face& f) { around.push_back(f); });
    const auto has = [&](const Face& f, int v) {
      return f.a == loop[v] || f.b == loop[v] || f.c == loop[v];
    };
    return std::any_of(around.begin(), around.end(),
                       [&](const Face& f) { return has(f, a) && has(f, b); });
  });
  const int rim = int(vertices_.size());
  rims_.push_back(rim);
  for (const double back : {0.0, Collar::kRingBack * circle.radius}) {
    for (int k = 0; k < kCircleVertices; ++k) {
      const Vec3d spoke = circle.frame.spoke(k);
      vertices_.push_back({-1, cast<float>(circle.point(spoke, back)),
                           cast<float>(circle.normal(spoke)), float(circle.radius), kNone});
    }
  }
  for (int k = 0; k < kCircleVertices; ++k) loop.push_back(rim + kCircleVertices + k);
  for (const Face& f : zip) faces_.push_back({loop[f.a], loop[f.b], loop[f.c]});
  add_band(rim, rim + kCircleVertices, faces_);
  return !zip.empty();
}

bool TileCutter::is_speck(int source) const {
  std::vector<int> reached{source};
  for (std::size_t k = 0; k < reached.size(); ++k) {
    const Ring& ring = contour_.rings[reached[k]];
    for (int n = 0; n < ring.count; ++n) {
      if (std::find(reached.begin(), reached.end(), ring.next[n]) == reached.end())
        reached.push_back(ring.next[n]);
    }
    if (reached.size() > kSpeckVertices) return false;
  }
  return true;
}

void TileCutter::drop_specks(DisjointSets& sets) {
  std::vector<std::uint32_t> sizes(vertices_.size());
  for (std::uint32_t v = 0; v < sizes.size(); ++v) ++sizes[sets.find(v)];
  bool has_speck = false;
  for (std::uint32_t v = 0; v < sizes.size(); ++v) {
    if (sizes[v] < 3 || sizes[v] > kSpeckVertices || !is_speck(vertices_[v].source)) continue;
    sizes[v] = 0;
    has_speck = true;
  }
  if (!has_speck) return;
  faces_.erase(std::remove_if(faces_.begin(), faces_.end(),
                              [&](const Face& f) { return sizes[sets.find(f.a)] == 0; }),
               faces_.end());
}

void TileCutter::store(Range<const std::uint32_t> collars, TileMesh& mesh) {
  DisjointSets sets(vertices_.size());
  for (const Face& f : faces_) {
    sets.unite(f.a, f.b);
    sets.unite(f.a, f.c);
  }
  drop_specks(sets);

  // The sum is zero on a closed fan.
  constexpr int kUnused = -2, kUsed = -1;
  std::vector<std::uint64_t> unmatched(vertices_.size());
  std::vector<int> numbers(vertices_.size(), kUnused);
  for (const Face& f : faces_) {
    const std::uint64_t a = mix_hash(1, f.a), b = mix_hash(1, f.b), c = mix_hash(1, f.c);
    unmatched[f.a] += b - c;
    unmatched[f.b] += c - a;
    unmatched[f.c] += a - b;
    numbers[f.a] = numbers[f.b] = numbers[f.c] = kUsed;
  }
  ControlMesh& control = mesh.control;
  TileTopology& topology = mesh.topology;
  std::vector<std::uint32_t> shells(vertices_.size(), kNone);
  const auto shell_of = [&](int v) {
    std::uint32_t& shell = shells[sets.find(v)];
    if (shell != kNone) return shell;
    topology.shells.emplace_back();
    return shell = std::uint32_t(topology.shells.size() - 1);
  };
  const auto add = [&](int v) {
    numbers[v] = int(control.position.size());
    control.position.push_back(vertices_[v].position);
    control.normal.push_back(vertices_[v].normal);
    control.radius.push_back(vertices_[v].radius);
  };
  const auto measure = [&](int a, int b, int c) {
    const auto at = [&](int v) { return cast<double>(vertices_[v].position); };
    const Vec3d normal = triangle_normal(at(a), at(b), at(c));
    TileShell& shell = topology.shells[shell_of(a)];
    shell.volume += dot(at(a), normal) / 6;
    shell.opening += normal / 2.0;
    --topology.twice_euler;
  };
  for (std::size_t c = 0; c < rims_.size(); ++c) {
    for (int k = 0; k < kCircleVertices; ++k) add(rims_[c] + k);
    for (int k = 2; k < kCircleVertices; ++k) measure(rims_[c], rims_[c] + k, rims_[c] + k - 1);
    control.cones.push_back({cast<float>(grid_->collars[collars[c]].circle.frame.axis), 0, 0, 0});
    topology.of_circle.push_back(shell_of(rims_[c]));
  }
  // A seam's vertices stay where they are, so they start where subdivision would take them.
  for (int v = 0; v < int(vertices_.size()); ++v) {
    if (numbers[v] != kUsed || unmatched[v] == 0) continue;
    Vertex& own = vertices_[v];
    own.position += rounded(own.normal * contour_.extras[own.source].y, own.radius);
    add(v);
    topology.of_seam_vertex.push_back(shell_of(v));
  }
  control.border_vertices = int(control.position.size());
  for (const int rim : rims_) {
    for (int k = 0; k < kCircleVertices; ++k) add(rim + kCircleVertices + k);
  }
  for (int v = 0; v < int(vertices_.size()); ++v) {
    if (numbers[v] == kUsed) add(v);
  }
  control.fixed = int(control.position.size());
  topology.twice_euler +=
      2 * std::int64_t(control.position.size() - topology.of_seam_vertex.size());
  control.faces.reserve(faces_.size());
  for (const Face& f : faces_) {
    control.faces.push_back({numbers[f.a], numbers[f.b], numbers[f.c]});
    measure(f.a, f.b, f.c);
  }
}

bool TileCutter::cut(std::uint32_t tile, TileMesh& mesh) {
  for (const Vertex& own : vertices_) {
    if (own.source >= 0) local_[own.source] = -1;
  }
  vertices_.clear();
  faces_.clear();
  bricks_.clear();
  rims_.clear();
  mesh = {};
  is_whole_ = true;
  grid_ = &tiling_.grid_of(tile);
  centre_ = tiling_[tile].cube.centre();
  window_.list_bricks(tile, bricks_);
  for_each_triangle(bricks_, [&](const Face& f) {
    if ((vertices_[f.a].stub & vertices_[f.b].stub & vertices_[f.c].stub) == kNone)
      faces_.push_back(f);
  });
  const Range<const std::uint32_t> collars = tiling_.collars(tile);
  for (const std::uint32_t collar : collars) {
    if (attach(tile, collar)) continue;
    const EndCircle& circle = grid_->collars[collar].circle;
    for (int k = 0; k < kCircleVertices; k += 2)
      mesh.faults.push_back(circle.point(circle.frame.spoke(k), Collar::kCutBack * circle.radius) -
                            centre_);
  }
  if (is_whole_ && mesh.faults.empty()) store(collars, mesh);
  return is_whole_;
}

}  // namespace lamella
