#include "geometry/bodies.hpp"

#include "geometry/groups.hpp"

namespace lamella {
namespace {

// In lengths of an edge: how far from its wall a void is probed.
constexpr double kOffWall = 0.01;

}  // namespace

void append_solid(Solid& all, const Solid& more) {
  const auto first = std::uint32_t(all.points.size());
  all.points.insert(all.points.end(), more.points.begin(), more.points.end());
  for (const Triangle& t : more.triangles)
    all.triangles.push_back({first + t[0], first + t[1], first + t[2]});
}

std::vector<Solid> shells_of(const Solid& solid) {
  DisjointSets sets(solid.points.size());
  for (const Triangle& t : solid.triangles) {
    for (int k = 1; k < 3; ++k) sets.unite(t[0], t[k]);
  }
  const Groups by_root(solid.points.size(), solid.triangles.size(),
                       [&](std::uint32_t t) { return sets.find(solid.triangles[t][0]); });
  std::vector<Solid> shells;
  std::vector<std::uint32_t> index(solid.points.size(), kNone);
  for (std::size_t root = 0; root < solid.points.size(); ++root) {
    if (by_root[root].empty()) continue;
    Solid& shell = shells.emplace_back();
    for (const std::uint32_t t : by_root[root]) {
      for (std::uint32_t& v : shell.triangles.emplace_back(solid.triangles[t])) {
        if (index[v] == kNone) {
          index[v] = std::uint32_t(shell.points.size());
          shell.points.push_back(solid.points[v]);
        }
        v = index[v];
      }
    }
  }
  return shells;
}

Vec3d point_in_void(const Solid& shell) {
  const Triangle& t = shell.triangles[0];
  const Vec3d a = vec(shell.points[t[0]]), b = vec(shell.points[t[1]]), c = vec(shell.points[t[2]]);
  return (a + b + c) / 3.0 + direction(triangle_normal(a, b, c)) * (kOffWall * norm(b - a));
}

std::vector<Solid> bodies_of(const Solid& solid) {
  std::vector<Solid> bodies, voids;
  for (Solid& shell : shells_of(solid)) {
    if (volume_of(shell) < 0) {
      voids.push_back(std::move(shell));
    } else {
      bodies.push_back(std::move(shell));
    }
  }
  std::vector<std::pair<double, TriangleTree>> outsides;
  for (std::size_t k = 0; k < bodies.size() && !voids.empty(); ++k)
    outsides.emplace_back(volume_of(bodies[k]), tree_of(bodies[k]));
  for (const Solid& shell : voids) {
    // A body may lie in the void of another, so the smallest around the void has it.
    std::optional<std::size_t> owner;
    for (std::size_t k = 0; k < bodies.size(); ++k) {
      const bool is_smaller = !owner || outsides[k].first < outsides[*owner].first;
      if (is_smaller && outsides[k].second.contains(vec(shell.points[0]))) owner = k;
    }
    if (owner) append_solid(bodies[*owner], shell);
  }
  return bodies;
}

std::vector<Solid> clusters_of(const std::vector<Solid>& bodies, double pad) {
  std::vector<Boxf> boxes;
  for (const Solid& body : bodies) boxes.push_back(enclosing(bounds_of(body.points).padded(pad)));
  const Bvh tree(std::move(boxes));
  DisjointSets sets(bodies.size());
  tree.pairs(0, tree.node_count(), [&](std::uint32_t a, std::uint32_t b) { sets.unite(a, b); });
  std::vector<Solid> clusters(bodies.size());
  for (std::uint32_t k = 0; k < bodies.size(); ++k) append_solid(clusters[sets.find(k)], bodies[k]);
  clusters.erase(std::remove_if(clusters.begin(), clusters.end(),
                                [](const Solid& cluster) { return cluster.triangles.empty(); }),
                 clusters.end());
  return clusters;
}

}  // namespace lamella
