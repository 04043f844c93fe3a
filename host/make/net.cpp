#include "make/net.hpp"

#include "geometry/flat_map.hpp"
#include "geometry/groups.hpp"
#include "geometry/parallel.hpp"
#include "graph/clip.hpp"

namespace lamella {
namespace {

// In radii: a node so near to the surface is an end itself, and a strut of the net strays no
// further from the surface.
constexpr double kOnSurface = 0.4;
// In cells: how far an end looks for its neighbours.
constexpr double kReach = 2;
// Two ends are neighbours if no third is within their ball, made this much wider (Gabriel and
// Sokal, 1969). The width leaves out both diagonals of a square.
constexpr double kBallWidth = 1.05;
// A cosine. Ends on faces that look further apart do not stand in each other's way.
constexpr double kSameSide = -0.5;
// A way along the surface is at most this many times as long as the straight one, and is halved at
// most so often. One that is not crosses a gap or a wall.
constexpr double kLongestDetour = 1.6;
constexpr int kMostHalvings = 5, kSamples = 8;

struct End {
  std::uint32_t node;
  double radius;
  Vec3d place, normal;
};

// Splits the struts that pass through the surface.
std::vector<End> make_ends(Lattice& lattice, const TriangleTree& surface) {
  std::vector<End> ends;
  const auto add_if_near = [&](std::uint32_t node, double radius) {
    const Vec3d p = vec(lattice.nodes[node]);
    const std::uint32_t t = surface.nearest(p, kOnSurface * radius).triangle;
    if (t == kNone) return false;
    const auto& [a, b, c] = surface.corners(t);
    ends.push_back({node, radius, p, direction(triangle_normal(a, b, c))});
    return true;
  };
  const Groups at_node = ends_by_node(lattice);
  std::vector<bool> is_end(lattice.nodes.size());
  for (std::uint32_t n = 0; n < is_end.size(); ++n)
    is_end[n] = !at_node[n].empty() && add_if_near(n, radius_at(lattice, at_node[n][0]));
  std::vector<double> shares;
  for (const Strut& whole : std::exchange(lattice.struts, {})) {
    const Vec3d a = vec(lattice.nodes[whole.a]), b = vec(lattice.nodes[whole.b]);
    shares.clear();
    clip_segment(surface, a, b, true, shares);
    Strut rest = whole;
    for (const double share : shares) {
      const Vec3d p = lerp(a, b, share);
      const double radius = whole.radius_a + share * (whole.radius_b - whole.radius_a);
      const auto is_beside = [&](std::uint32_t n) {
        return (n >= is_end.size() || is_end[n]) && norm(vec(lattice.nodes[n]) - p) < 2 * radius;
      };
      if (share == 0 || share == 1 || is_beside(rest.a) || is_beside(rest.b)) continue;
      const auto node = std::uint32_t(lattice.nodes.size());
      lattice.nodes.push_back(point(p));
      add_if_near(node, radius);
      lattice.struts.push_back({rest.a, node, rest.radius_a, radius});
      rest = {node, rest.b, radius, rest.radius_b};
    }
    lattice.struts.push_back(rest);
  }
  return ends;
}

// Adds the bends between a and b. False if the surface does not lead from one to the other.
bool follow(const TriangleTree& surface, const Vec3d& a, const Vec3d& b, double slack, int halvings,
            std::vector<Vec3d>& bends) {
  Vec3d bend = a;
  double farthest = slack;
  for (int k = 1; k < kSamples; ++k) {
    const Vec3d p = lerp(a, b, double(k) / kSamples), foot = surface.nearest(p).point;
    if (norm(foot - p) <= farthest) continue;
    farthest = norm(foot - p);
    bend = foot;
  }
  if (farthest == slack) return true;
  if (halvings == kMostHalvings || norm(bend - a) + norm(b - bend) > kLongestDetour * norm(b - a) ||
      !follow(surface, a, bend, slack, halvings + 1, bends))
    return false;
  bends.push_back(bend);
  return follow(surface, bend, b, slack, halvings + 1, bends);
}

struct Link {
  std::uint32_t from, to;  // The first is the lower.
  std::vector<Vec3d> bends;
};

class Netter {
 public:
  Netter(const std::vector<End>& ends, const TriangleTree& surface, double reach)
      : ends_(ends), surface_(surface), reach_(reach) {
    std::vector<Boxf> boxes;
    for (const End& end : ends) boxes.push_back(box_about(end, 0));
    tree_ = Bvh(std::move(boxes));
  }

  // To its neighbours, and in any case to the nearest end that it can reach.
  void link(std::uint32_t own, std::vector<Link>& links) const {
    const End& end = ends_[own];
    std::vector<std::pair<double, std::uint32_t>> near;
    tree_.overlapping(box_about(end, reach_), [&](std::uint32_t k) {
      const double distance = norm(ends_[k].place - end.place);
      if (k != own && distance < reach_) near.emplace_back(distance, k);
    });
    std::sort(near.begin(), near.end());
    bool is_linked = false;
    for (const auto& [distance, other] : near) {
      const auto is_between = [&, other = other, distance = distance](const auto& third) {
        const End& each = ends_[third.second];
        return third.first < distance && dot(each.normal, end.normal) > kSameSide &&
               norm(each.place - lerp(end.place, ends_[other].place, 0.5)) <
                   kBallWidth * distance / 2 &&
               norm(each.place - ends_[other].place) < distance;
      };
      if (is_linked && std::any_of(near.begin(), near.end(), is_between)) continue;
      Link link{std::min(own, other), std::max(own, other), {}};
      const double slack = kOnSurface * std::min(end.radius, ends_[other].radius);
      if (!follow(surface_, ends_[link.from].place, ends_[link.to].place, slack, 0, link.bends))
        continue;
      is_linked = true;
      links.push_back(std::move(link));
    }
  }

 private:
  Boxf box_about(const End& end, double pad) const {
    const Vec3d p = end.place - surface_.bounds().centre();
    return enclosing(Box{p, p}.padded(pad));
  }

  const std::vector<End>& ends_;
  const TriangleTree& surface_;
  double reach_;
  Bvh tree_;
};

}  // namespace

void add_net(Lattice& lattice, const TriangleTree& surface, double cell) {
  const std::vector<End> ends = make_ends(lattice, surface);
  const Netter netter(ends, surface, kReach * cell);
  const auto link_each = [&](std::size_t first, std::size_t last, std::vector<Link>& links) {
    for (std::size_t k = first; k < last; ++k) netter.link(std::uint32_t(k), links);
  };
  FlatMap<bool> joined(lattice.struts.size());
  for (const Strut& s : lattice.struts) joined.emplace(pair_key(s.a, s.b), true);
  for (const Link& link : gather_in_order<Link>(ends.size(), 64, link_each)) {
    const End &from = ends[link.from], &to = ends[link.to];
    if (!joined.emplace(pair_key(from.node, to.node), true).second) continue;
    Strut strut{from.node, to.node, from.radius, to.radius};
    for (const Vec3d& bend : link.bends) {
      const double share =
                       norm(bend - from.place) / (norm(bend - from.place) + norm(to.place - bend)),
                   radius = from.radius + share * (to.radius - from.radius);
      const auto node = std::uint32_t(lattice.nodes.size());
      lattice.nodes.push_back(point(bend));
      lattice.struts.push_back({strut.a, node, strut.radius_a, radius});
      strut = {node, strut.b, radius, strut.radius_b};
    }
    lattice.struts.push_back(strut);
  }
}

}  // namespace lamella
