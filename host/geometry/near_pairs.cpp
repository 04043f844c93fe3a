#include "geometry/near_pairs.hpp"

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

constexpr std::size_t kPerBlock = 8192, kPerSample = 64;
// Of the sum of a corner's coordinates' sizes: eight roundings of a float.
constexpr float kFloatNoise = 4 * std::numeric_limits<float>::epsilon();

struct Split {
  int axis = 0;
  double at = 0;
};

// The children of split k are 2 k and 2 k + 1.
void choose_splits(Vec3d* first, Vec3d* last, std::size_t k, std::vector<Split>& splits) {
  if (k >= splits.size()) return;
  Box box;
  for (const Vec3d* p = first; p != last; ++p) box.add(*p);
  const int axis = box.longest_axis();
  Vec3d* middle = first + (last - first) / 2;
  std::nth_element(first, middle, last,
                   [axis](const Vec3d& a, const Vec3d& b) { return a[axis] < b[axis]; });
  splits[k] = {axis, (*middle)[axis]};
  choose_splits(first, middle, 2 * k, splits);
  choose_splits(middle, last, 2 * k + 1, splits);
}

template <class Visit>
void for_each_block(const std::vector<Split>& splits, const Box& box, std::size_t k,
                    const Visit& visit) {
  while (k < splits.size()) {
    const auto [axis, at] = splits[k];
    const bool is_above = box.upper[axis] >= at;
    if (is_above && box.lower[axis] < at) for_each_block(splits, box, 2 * k, visit);
    k = 2 * k + std::size_t(is_above);
  }
  visit(std::uint32_t(k - splits.size()));
}

}  // namespace

TriangleBlocks::TriangleBlocks(std::size_t count, const std::function<Box(std::size_t)>& box_of)
    : count_(count) {
  while (size_ * kPerBlock < count) size_ *= 2;
  if (size_ == 1) return;
  std::vector<Vec3d> samples;
  for (std::size_t t = 0; t < count; t += kPerSample) samples.push_back(box_of(t).centre());
  std::vector<Split> splits(size_);
  choose_splits(samples.data(), samples.data() + samples.size(), 1, splits);
  using Member = std::array<std::uint32_t, 2>;
  const auto sort_in = [&](std::size_t first, std::size_t last, std::vector<Member>& members) {
    for (std::size_t t = first; t < last; ++t)
      for_each_block(splits, box_of(t), 1, [&](std::uint32_t block) {
        members.push_back({block, std::uint32_t(t)});
      });
  };
  members_ = gather_in_order<Member>(count, 4 * kPerBlock, sort_in);
  by_block_ = Groups(size_, members_.size(), [&](std::uint32_t k) { return members_[k][0]; });
}

std::vector<std::uint32_t> TriangleBlocks::triangles_of(std::size_t block) const {
  std::vector<std::uint32_t> triangles(size_ == 1 ? count_ : by_block_[block].size());
  for (std::uint32_t k = 0; k < triangles.size(); ++k)
    triangles[k] = size_ == 1 ? k : members_[by_block_[block][k]][1];
  return triangles;
}

// Any directions would do, so theirs need not be exact. No coordinate of one is over 1, and one
// that is not a number excludes nothing.
TriangleHull::TriangleHull(const Corners& c)
    : corners_{cast<float>(c[0]), cast<float>(c[1]), cast<float>(c[2])}, noise_(0) {
  const Vec3d normal = triangle_normal(c[0], c[1], c[2]);
  for (int k = 0; k < 4; ++k) {
    const Vec3d way = k == 3 ? normal : cross(c[k == 2 ? 0 : k + 1] - c[k], normal);
    const Vec3f scaled = cast<float>(way * (1 / (fabs(way.x) + fabs(way.y) + fabs(way.z))));
    x_[k] = scaled.x;
    y_[k] = scaled.y;
    z_[k] = scaled.z;
  }
  for (const Vec3f& p : corners_) noise_ = max(noise_, fabs(p.x) + fabs(p.y) + fabs(p.z));
  noise_ = kFloatNoise * noise_ + std::numeric_limits<float>::min();
  const auto along = [&](const Vec3f& p) { return x_ * p.x + y_ * p.y + z_ * p.z; };
  low_ = high_ = along(corners_[0]);
  for (int k = 1; k < 3; ++k) {
    const Four own = along(corners_[k]);
    low_ = own < low_ ? own : low_;
    high_ = own > high_ ? own : high_;
  }
  low_ -= noise_;
  high_ += noise_;
}

Boxf TriangleHull::box() const {
  Boxf box;
  for (const Vec3f& p : corners_) box.add(p);
  return box.padded(noise_);
}

}  // namespace lamella
