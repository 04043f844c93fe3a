#include "geometry/separate.hpp"

#include "geometry/crossings.hpp"
#include "geometry/edge_uses.hpp"

namespace lamella {
namespace {

// In radians: faces that are so near around an edge lie on each other.
constexpr double kSameAngle = 1e-5;

class Separator {
 public:
  explicit Separator(const Solid& solid)
      : solid_(solid), sheets_(solid.triangles.size()), fans_(3 * solid.triangles.size()) {}

  bool pair_all() {
    bool is_closed = true;
    std::vector<std::vector<std::uint32_t>> crowded;
    for_each_edge(edge_uses(solid_.triangles), [&](const auto* use, std::size_t count) {
      const auto rises = [&](const auto& each) { return is_rising(each.second); };
      if (2 * std::count_if(use, use + count, rises) != long(count)) {
        is_closed = false;
      } else if (count == 2) {
        pair(use[0].second, use[1].second);
      } else {
        std::vector<std::uint32_t>& halves = crowded.emplace_back();
        for (std::size_t k = 0; k < count; ++k) halves.push_back(use[k].second);
      }
    });
    if (!is_closed) return false;
    for (std::vector<std::uint32_t>& halves : crowded) pair_around(halves);
    return true;
  }

  Solid result() {
    Solid out{{}, solid_.triangles};
    for (std::uint32_t h = 0; h < 3 * out.triangles.size(); ++h) {
      const std::uint32_t first = fans_.find(h);
      if (first == h) out.points.push_back(solid_.points[corner(h)]);
      out.triangles[h / 3][h % 3] =
          first == h ? std::uint32_t(out.points.size() - 1) : out.triangles[first / 3][first % 3];
    }
    return out;
  }

 private:
  static std::uint32_t next(std::uint32_t h) { return h % 3 == 2 ? h - 2 : h + 1; }
  std::uint32_t corner(std::uint32_t h) const { return solid_.triangles[h / 3][h % 3]; }
  bool is_rising(std::uint32_t h) const { return corner(h) < corner(next(h)); }
  Vec3d at(std::uint32_t h) const { return vec(solid_.points[corner(h)]); }

  void pair(std::uint32_t a, std::uint32_t b) {
    sheets_.unite(a / 3, b / 3);
    fans_.unite(a, next(b));
    fans_.unite(b, next(a));
  }

  // Turning about the edge, a falling half leads into a body and a rising one out of it. Of two
  // that lie on each other, the way out comes first. Halves that are joined elsewhere belong
  // together.
  void pair_around(std::vector<std::uint32_t>& halves) {
    const std::uint32_t first = halves[0];
    const Vec3d axis = direction(at(next(first)) - at(first)) * (is_rising(first) ? 1.0 : -1.0),
                up = cross(axis, at(next(next(first))) - at(first)), right = cross(up, axis);
    const auto angle = [&](std::uint32_t h) {
      const Vec3d way = at(next(next(h))) - at(first);
      const double turn = std::atan2(dot(way, up), dot(way, right));
      return std::remainder(turn - (is_rising(h) ? kSameAngle : -kSameAngle), 2 * kPi);
    };
    std::vector<std::pair<double, std::uint32_t>> order;
    for (const std::uint32_t h : halves)
      order.emplace_back(std::isfinite(angle(h)) ? angle(h) : 0, h);
    std::sort(order.begin(), order.end());
    for (std::size_t k = 0; k < halves.size(); ++k) halves[k] = order[k].second;
    for (const bool within_sheet : {true, false}) {
      for (std::size_t k = 0; k < halves.size(); ++k) {
        for (std::size_t step = 1;
             step < halves.size() && halves[k] != kNone && !is_rising(halves[k]); ++step) {
          std::uint32_t& other = halves[(k + step) % halves.size()];
          if (other != kNone && is_rising(other) &&
              (!within_sheet || sheets_.find(other / 3) == sheets_.find(halves[k] / 3)))
            pair(std::exchange(halves[k], kNone), std::exchange(other, kNone));
        }
      }
    }
  }

  const Solid& solid_;
  DisjointSets sheets_, fans_;  // Of triangles, and of their corners.
};

}  // namespace

bool separate_bodies(Solid& solid) {
  Separator separator(solid);
  if (!separator.pair_all()) return false;
  Solid apart = separator.result();
  if (find_open_edge(apart.triangles[0].data(), apart.triangles.size())) return false;
  solid = std::move(apart);
  return true;
}

}  // namespace lamella
