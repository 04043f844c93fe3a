#include "make/foam.hpp"

#include "geometry/flat_map.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

constexpr int kRelaxations = 3;
// In cubes: how far neighbours are sought, and the rim of seeds beyond the box.
constexpr int kReach = 2;
constexpr double kMostSeeds = 5e7;

// A Voronoi cell by its corners, each where three planes meet, in anticlockwise order.
class Bubble {
 public:
  struct Corner {
    std::array<int, 3> planes;
    Vec3d position;
  };
  std::vector<Corner> corners;
  std::vector<std::int64_t> neighbours;  // By plane; -1 for the first six, a box.

  Bubble() : neighbours(6, -1) {
    for (int k = 0; k < 6; ++k)
      normals_.push_back(Vec3d{double(k / 2 == 0), double(k / 2 == 1), double(k / 2 == 2)} *
                         (k % 2 == 0 ? -4.0 : 4.0));
    for (int k = 0; k < 8; ++k) {
      const int x = k & 1, y = 2 + (k >> 1 & 1), z = 4 + (k >> 2);
      if ((x + y + z) % 2 == 0) {
        add_corner(x, z, y);
      } else {
        add_corner(x, y, z);
      }
    }
  }

  // Keeps what is nearer to the origin than to the seed at `way`.
  void clip(const Vec3d& way, std::int64_t seed) {
    const auto lost = std::partition(corners.begin(), corners.end(), [&](const Corner& c) {
      return dot(c.position, way) <= norm2(way) / 2;
    });
    if (lost == corners.end()) return;
    std::vector<std::pair<int, int>> rim;
    for (auto c = lost; c != corners.end(); ++c) {
      for (int k = 0; k < 3; ++k) rim.emplace_back(c->planes[k], c->planes[(k + 1) % 3]);
    }
    corners.erase(lost, corners.end());
    normals_.push_back(way);
    neighbours.push_back(seed);
    for (const auto& [a, b] : rim) {
      if (std::find(rim.begin(), rim.end(), std::pair(b, a)) == rim.end())
        add_corner(a, b, int(normals_.size()) - 1);
    }
  }

  // Calls visit(from, to, plane) for each edge of each face.
  template <class Visit>
  void for_each_side(const Visit& visit) const {
    for (const Corner& c : corners) {
      for (const Corner& d : corners) {
        for (int n = 0; n < 9; ++n) {
          if (c.planes[n / 3] == d.planes[(n + 1) % 3] &&
              c.planes[(n / 3 + 1) % 3] == d.planes[n % 3])
            visit(c, d, c.planes[n / 3]);
        }
      }
    }
  }

  Vec3d centroid() const {
    Vec3d sum{0, 0, 0};
    double volume = 0;
    for_each_side([&](const Corner& c, const Corner& d, int plane) {
      const Vec3d foot = normals_[plane] / 2.0;
      const double weight = dot(foot, cross(c.position, d.position));
      volume += weight;
      sum += (foot + c.position + d.position) * (weight / 4);
    });
    return sum / volume;
  }

 private:
  void add_corner(int a, int b, int c) {
    const Vec3d &p = normals_[a], &q = normals_[b], &r = normals_[c];
    corners.push_back({{a, b, c},
                       (cross(q, r) * norm2(p) + cross(r, p) * norm2(q) + cross(p, q) * norm2(r)) /
                           (2 * dot(p, cross(q, r)))});
  }

  std::vector<Vec3d> normals_;
};

class Seeds {
 public:
  std::vector<Vec3d> points;

  Seeds(const Box& box, std::uint64_t seed)
      : size_(cast<std::int64_t>(box.size()) +
              Vec3<std::int64_t>{1, 1, 1} * std::int64_t(1 + 2 * kRim)) {
    points.resize(size_.x * size_.y * size_.z);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const auto random = [&](int axis) {
        return double(mix_hash(mix_hash(mix_hash(seed + 77, k), axis), 5) >> 11) * 0x1p-53 - kRim;
      };
      points[k] = box.lower + cast<double>(cube(k)) + Vec3d{random(0), random(1), random(2)};
    }
  }

  bool is_inner(std::size_t k) const {
    const auto c = cube(k), left = size_ - c;
    return std::min({c.x, c.y, c.z}) >= kReach && std::min({left.x, left.y, left.z}) > kReach;
  }

  Bubble bubble(std::size_t k) const {
    std::vector<std::pair<double, std::int64_t>> near;
    for (int n = 0, side = 2 * kReach + 1; n < side * side * side; ++n) {
      const std::int64_t other =
          std::int64_t(k) +
          ((n / side / side - kReach) * size_.y + n / side % side - kReach) * size_.x + n % side -
          kReach;
      if (other != std::int64_t(k)) near.emplace_back(norm2(points[other] - points[k]), other);
    }
    std::sort(near.begin(), near.end());
    Bubble bubble;
    for (const auto& entry : near) bubble.clip(points[entry.second] - points[k], entry.second);
    return bubble;
  }

 private:
  static constexpr int kRim = kReach + 1;
  Vec3<std::int64_t> cube(std::size_t k) const {
    return {std::int64_t(k) % size_.x, std::int64_t(k) / size_.x % size_.y,
            std::int64_t(k) / size_.x / size_.y};
  }

  Vec3<std::int64_t> size_;
};

}  // namespace

Lattice voronoi_foam(const Box& box, std::uint64_t seed) {
  const Vec3d extent = box.size() + Vec3d{7, 7, 7};
  if (extent.x * extent.y * extent.z > kMostSeeds)
    throw InputError("that is over 50 million bubbles; make `size` larger");
  Seeds seeds(box, seed);
  for (int round = 0; round < kRelaxations; ++round) {
    std::vector<Vec3d> moved = seeds.points;
    for_each_index(moved.size(), 64, [&](std::size_t k) {
      if (seeds.is_inner(k)) moved[k] += seeds.bubble(k).centroid();
    });
    seeds.points = std::move(moved);
  }
  // A corner is known by its four seeds, so bubbles agree on it without a tolerance.
  Lattice foam;
  FlatMap<std::uint32_t> nodes;
  FlatMap<bool> edges;
  for (std::size_t k = 0; k < seeds.points.size(); ++k) {
    if (!seeds.is_inner(k)) continue;
    const Bubble bubble = seeds.bubble(k);
    const auto node = [&](const Bubble::Corner& c) {
      std::array<std::int64_t, 4> four{std::int64_t(k), bubble.neighbours[c.planes[0]],
                                       bubble.neighbours[c.planes[1]],
                                       bubble.neighbours[c.planes[2]]};
      std::sort(four.begin(), four.end());
      const auto [index, is_new] =
          nodes.emplace(hash_words(1, &four, 1) >> 1, std::uint32_t(foam.nodes.size()));
      if (is_new) foam.nodes.push_back(point(seeds.points[k] + c.position));
      return index;
    };
    bubble.for_each_side([&](const Bubble::Corner& c, const Bubble::Corner& d, int) {
      const std::uint32_t a = node(c), b = node(d);
      if (a != b && edges.emplace(pair_key(a, b), true).second) foam.struts.push_back({a, b});
    });
  }
  return foam;
}

}  // namespace lamella
