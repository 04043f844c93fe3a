#include "tet/boundary.hpp"

#include "boolean/triangle_mesh.hpp"
#include "geometry/parallel.hpp"
#include "geometry/period.hpp"

namespace lamella {
namespace {

// Of the shortest edge at a vertex, and of an edge: how far a vertex and a middle may move.
constexpr double kLongestMove = 0.3, kLongestBulge = 0.4;
constexpr int kMostSteps = 8;
// Of that: a step so short has arrived.
constexpr double kArrived = 1e-5;
// The squared sine under which two surfaces graze, and a move along one gains little on the other.
constexpr double kGrazing = 1e-4;
// Under this one, a vertex makes up for less and less of the volume.
constexpr double kSteep = 0.1;
// A move or a bulge that does harm is halved down to this share, and then given up.
constexpr double kLeastShare = 0.1;

// Of the flat triangle's: the least area element at a corner of a curved one.
constexpr double kLeastOpening = 0.1;

double halved(double share) { return share / 2 < kLeastShare ? 0 : share / 2; }

// The shortest move that meets conditions in turn, each as far as those before it allow.
class Move {
 public:
  // What of a direction is still open.
  Vec3d open_part(Vec3d way) const {
    for (int k = 0; k < count_; ++k) way -= taken_[k] * dot(way, taken_[k]);
    return way;
  }
  // It goes this far along the unit vector.
  void require(const Vec3d& normal, double distance) {
    const Vec3d way = open_part(normal);
    if (count_ == 3) return;
    total += way * ((distance - dot(total, normal)) / max(norm2(way), kGrazing));
    if (norm2(way) > kGrazing) taken_[count_++] = direction(way);
  }

  Vec3d total{0, 0, 0};

 private:
  std::array<Vec3d, 3> taken_{};
  int count_ = 0;
};

// Those that are square to an axis come first, so that their coordinates stay to the bit.
Move keep_to_solids(const FineSurface& fine, const std::vector<std::uint32_t>& panels,
                    const Vec3d& p) {
  Move move;
  for (const std::uint32_t panel : panels) {
    if (const int axis = fine.mesh().panels[panel].axis; axis != kNoAxis)
      move.require(with_coordinate({0, 0, 0}, axis, 1), 0);
  }
  for (const std::uint32_t panel : panels) {
    if (panel == kWall || fine.mesh().panels[panel].axis != kNoAxis) continue;
    const FineSurface::Tangent tangent = fine.tangent(fine.foot(panel, p));
    move.require(tangent.normal, -tangent.height_of(p));
  }
  return move;
}

Vec3d shortened(const Vec3d& way, double longest) {
  return way * min(1.0, longest / (norm(way) + kNearlyZero));
}

}  // namespace

Boundary::Boundary(PanelledSurface even, const FineSurface& fine, const TrueWall& wall,
                   const std::optional<Box>& period)
    : mesh_(std::move(even)),
      fine_(fine),
      wall_(wall),
      corners_(mesh_.points.size(), 3 * mesh_.triangles.size(),
               [&](std::uint32_t c) { return mesh_.triangles[c / 3][c % 3]; }),
      edge_numbers_(3 * mesh_.triangles.size() / 2) {
  for (std::size_t t = 0; t < mesh_.triangles.size(); ++t) {
    for_each_side(mesh_.triangles[t], [&](std::uint32_t a, std::uint32_t b) {
      const auto [e, is_new] = edge_numbers_.emplace(pair_key(a, b), std::uint32_t(edges_.size()));
      if (is_new) edges_.push_back({{a, b}, {}, 0});
      edges_[e].panels[int(is_new)] = mesh_.panel_of[t];
    });
  }
  std::vector<Vec3d> places(mesh_.points.size());
  std::transform(mesh_.points.begin(), mesh_.points.end(), places.begin(), vec);
  const Box box = period.value_or(Box{});  // No point is on a side of an empty one.
  first_images_ = first_images(places, box);
  places.clear();
  for (const Edge& edge : edges_) places.push_back(middle(edge));
  const std::vector<std::uint32_t> firsts = first_images(places, box);
  for (std::size_t e = 0; e < edges_.size(); ++e) edges_[e].first_image = firsts[e];
}

const Boundary::Edge* Boundary::find_edge(std::uint32_t a, std::uint32_t b) const {
  const std::uint32_t* e =
      std::max(a, b) < mesh_.points.size() ? edge_numbers_.find(pair_key(a, b)) : nullptr;
  return e == nullptr ? nullptr : &edges_[*e];
}

Vec3d Boundary::area_at(std::uint32_t v) const {
  Vec3d sum{0, 0, 0};
  for (const std::uint32_t corner : corners_[v]) {
    const auto [a, b, c] = mesh_.corners(corner / 3);
    sum += triangle_normal(a, b, c) / 2.0;
  }
  return sum;
}

std::vector<std::uint32_t> Boundary::panels_at(std::uint32_t v) const {
  std::vector<std::uint32_t> panels;
  for (const std::uint32_t c : corners_[v]) panels.push_back(mesh_.panel_of[c / 3]);
  sort_unique(panels);
  return panels;
}

// Newton's method, to a point of all the panels, which are rising. Where they graze, the point
// that came nearest is taken.
Vec3d Boundary::move_to_surface(const Vec3d& p, const std::vector<std::uint32_t>& panels,
                                const Vec3d& square_to, double longest) const {
  Vec3d total{0, 0, 0}, best = total;
  double least = kInfinity;
  for (int step = 0; step < kMostSteps; ++step) {
    Move move = keep_to_solids(fine_, panels, p + total);
    double miss = norm(move.total);
    move.require(square_to, 0);
    if (panels[0] == kWall) {
      const TrueWall::Sample sample = wall_.at(p + total);
      miss += std::abs(sample.height);
      move.require(sample.normal, -sample.height);
    }
    if (miss < least) best = total;
    least = min(least, miss);
    if (miss < kArrived * longest) break;
    total = shortened(total + move.total, longest);
  }
  return best;
}

// Each vertex moves as its first image does, and less where triangles would cross.
void Boundary::move_vertices(std::vector<Vec3d> moves) {
  const std::vector<Point> start = mesh_.points;
  std::vector<double> shares(start.size(), 1);
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (std::size_t v = 0; v < start.size(); ++v)
      mesh_.points[v] = point(vec(start[v]) + moves[first_images_[v]] * shares[first_images_[v]]);
    std::vector<std::uint32_t> faulty;
    for (const std::uint32_t t : faulty_triangles(mesh_)) {
      for (const std::uint32_t v : mesh_.triangles[t]) faulty.push_back(first_images_[v]);
    }
    sort_unique(faulty);
    for (const std::uint32_t v : faulty) {
      has_changed |= shares[v] > 0;
      shares[v] = halved(shares[v]);
    }
    if (!faulty.empty() && !has_changed) throw BrokenInvariant("a boundary crosses itself");
  }
}

void Boundary::fit(int order) {
  std::vector<Vec3d> moves(mesh_.points.size());
  for_each_index(moves.size(), 256, [&](std::size_t v) {
    moves[v] = move_to_surface(at(v), panels_at(v), {0, 0, 0}, longest_move(v));
  });
  move_vertices(std::move(moves));
  curve();
  if (order == 1) keep_volume();
}

double Boundary::longest_move(std::uint32_t v) const {
  double shortest = kInfinity;
  for (const std::uint32_t c : corners_[v])
    shortest = min(shortest, norm(at(mesh_.triangles[c / 3][(c + 1) % 3]) - at(v)));
  return kLongestMove * shortest;
}

// Each vertex makes up for a third of what its triangles on curved panels lack.
void Boundary::keep_volume() {
  std::vector<Vec3d> gradients(mesh_.points.size(), {0, 0, 0});
  std::vector<double> lacks(gradients.size());
  for (std::size_t t = 0; t < mesh_.triangles.size(); ++t) {
    if (fine_.is_flat(mesh_.panel_of[t])) continue;
    const Triangle& own = mesh_.triangles[t];
    const Vec3d third = triangle_normal(at(own[0]), at(own[1]), at(own[2])) / 6.0;
    const Vec3d bulges = bulge(own[0], own[1]) + bulge(own[1], own[2]) + bulge(own[2], own[0]);
    for (const std::uint32_t v : own) {
      gradients[first_images_[v]] += third;
      lacks[first_images_[v]] += dot(third, bulges) / 3;
    }
  }
  std::vector<Vec3d> moves(gradients.size());
  for_each_index(moves.size(), 256, [&](std::size_t v) {
    std::vector<std::uint32_t> flat = panels_at(v);
    flat.erase(std::remove_if(flat.begin(), flat.end(), [&](auto p) { return !fine_.is_flat(p); }),
               flat.end());
    const Vec3d way = keep_to_solids(fine_, flat, at(v)).open_part(gradients[v]);
    const double gain = max(norm2(way), kSteep * norm2(gradients[v]));
    moves[v] = shortened(way * (lacks[v] / (gain + kNearlyZero)), longest_move(v));
  });
  is_curved_ = false;
  move_vertices(std::move(moves));
}

void Boundary::curve() {
  is_curved_ = true;
  for_each_index(edges_.size(), 256, [&](std::size_t e) {
    Edge& edge = edges_[e];
    if (edge.first_image != e) return;
    std::vector<std::uint32_t> panels(edge.panels.begin(), edge.panels.end());
    sort_unique(panels);
    const Vec3d way = at(edge.ends[1]) - at(edge.ends[0]);
    edge.bulge = move_to_surface(middle(edge), panels, direction(way), kLongestBulge * norm(way));
  });
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const Triangle& t : mesh_.triangles) {
      if (is_open_at_corners(t)) continue;
      for_each_side(t, [&](std::uint32_t a, std::uint32_t b) { straighten(a, b); });
      has_changed = true;
    }
  }
}

// No tet could be valid on a triangle whose curved edges close one of its corners.
bool Boundary::is_open_at_corners(const Triangle& t) const {
  const Vec3d normal = triangle_normal(at(t[0]), at(t[1]), at(t[2]));
  for (int k = 0; k < 3; ++k) {
    const auto way = [&](std::uint32_t to) { return at(to) - at(t[k]) + bulge(t[k], to) * 4.0; };
    if (dot(cross(way(t[(k + 1) % 3]), way(t[(k + 2) % 3])), normal) <
        kLeastOpening * norm2(normal))
      return false;
  }
  return true;
}

Vec3d Boundary::bulge(std::uint32_t a, std::uint32_t b) const {
  const Edge* edge = is_curved_ ? find_edge(a, b) : nullptr;
  if (edge == nullptr) return {0, 0, 0};
  return edges_[edge->first_image].bulge * edges_[edge->first_image].share;
}

void Boundary::straighten(std::uint32_t a, std::uint32_t b) {
  if (const Edge* edge = find_edge(a, b))
    edges_[edge->first_image].share = halved(edges_[edge->first_image].share);
}

Boundary::Strays Boundary::strays(double limit) const {
  std::vector<double> distances(edges_.size());
  for_each_index(edges_.size(), 256, [&](std::size_t e) {
    const auto [a, b] = edges_[e].ends;
    if (edges_[e].panels[0] != kWall && edges_[e].panels[1] != kWall) return;
    const double own = std::abs(wall_.at(middle(edges_[e]) + bulge(a, b)).height);
    if (own > limit) distances[e] = own;
  });
  const auto farthest = std::max_element(distances.begin(), distances.end());
  return {distances.size() - std::count(distances.begin(), distances.end(), 0.0), *farthest,
          middle(edges_[farthest - distances.begin()])};
}

}  // namespace lamella
