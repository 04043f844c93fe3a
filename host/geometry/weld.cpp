#include "geometry/weld.hpp"

#include "geometry/flat_map.hpp"

namespace lamella {
namespace {

// Cells are much wider than the tolerance, so that most points look into one.
constexpr double kCellInTolerances = 16;
// Of the points' extent, and as a length: the least cell whose indices stay whole numbers.
constexpr double kLeastCellShare = 1e-13, kLeastCell = 1e-200;
// In cells. It keeps indices positive, and the points of a regular grid off the cells' walls.
constexpr double kGridShift = 1.37;

}  // namespace

std::vector<std::uint32_t> weld_points(const std::vector<Point>& points, double tolerance) {
  const Box box = bounds_of(points);
  const double cell = std::max({kCellInTolerances * tolerance,
                                kLeastCellShare * box.size()[box.longest_axis()], kLeastCell});
  const auto locate = [&](const Vec3d& p) {
    return cast<std::int64_t>((p - box.lower) / cell + Vec3d{kGridShift, kGridShift, kGridShift});
  };
  const auto key = [](std::int64_t x, std::int64_t y, std::int64_t z) {
    return mix_hash(mix_hash(mix_hash(1, x), y), z) >> 1;
  };
  const Vec3d pad{tolerance, tolerance, tolerance};
  FlatMap<std::uint32_t> heads(points.size() / 4);
  std::vector<std::uint32_t> kept(points.size()), next(points.size());
  for (std::uint32_t k = 0; k < points.size(); ++k) {
    const Vec3d p = vec(points[k]);
    const auto low = locate(p - pad), high = locate(p + pad), own = locate(p);
    kept[k] = k;
    for (auto x = low.x; x <= high.x; ++x) {
      for (auto y = low.y; y <= high.y; ++y) {
        for (auto z = low.z; z <= high.z; ++z) {
          const std::uint32_t* head = heads.find(key(x, y, z));
          for (std::uint32_t j = head != nullptr ? *head : kNone; j != kNone; j = next[j]) {
            if (norm2(vec(points[j]) - p) <= tolerance * tolerance) kept[k] = std::min(kept[k], j);
          }
        }
      }
    }
    if (kept[k] == k)
      next[k] = std::exchange(heads.emplace(key(own.x, own.y, own.z), kNone).first, k);
  }
  return kept;
}

}  // namespace lamella
