#include "fused/field.hpp"

namespace lamella {
namespace {

// Radii within this ratio share one edge length.
constexpr double kEvenRatio = 1.2;
// In radii: how far from a capsule the field must know of it.
constexpr double kKnownTo = 0.9;
// Blends are sought among this many of the nearest capsules.
constexpr int kMostBlended = 4;
// In sides, rounded up: from a bin's centre to its corners.
constexpr double kHalfDiagonal = 0.87;
// A cosine. It bounds a step along a normal that leans far from the field's gradient.
constexpr double kLeastAgreement = 0.6;

}  // namespace

Field::Field(std::vector<Capsule> capsules, double edge, double blend)
    : capsules_(std::move(capsules)), edge_(edge), blend_(blend) {
  for (const Capsule& capsule : capsules_) {
    thinnest_ = std::min(thinnest_, capsule.thinnest());
    widest_ = std::max(widest_, capsule.widest());
  }
  graded_ = widest_ > kEvenRatio * thinnest_;
  cell_ = edge_ * (graded_ ? widest_ : thinnest_);
  fill_bins();
  if (!graded_) return;
  std::vector<Boxf> boxes;
  for (const Capsule& capsule : capsules_) {
    Box box;
    box.add(capsule.start);
    box.add(capsule.end());
    boxes.push_back(enclosing(box));
  }
  axes_ = Bvh(std::move(boxes));
}

void Field::fill_bins() {
  const double side = kBinCells * cell_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> entries;
  for (std::uint32_t k = 0; k < capsules_.size(); ++k) {
    const Capsule& capsule = capsules_[k];
    const double reach = kKnownTo * capsule.widest();
    const int slices = 1 + int(capsule.length / (2 * side));
    for (int n = 0; n < slices; ++n) {
      const Box box =
          capsule.slice(capsule.length * n / slices, capsule.length * (n + 1) / slices).box(reach);
      const Cell low = cell_of(box.lower / side), high = cell_of(box.upper / side);
      for (Cell c = low; c.z <= high.z; ++c.z) {
        for (c.y = low.y; c.y <= high.y; ++c.y) {
          for (c.x = low.x; c.x <= high.x; ++c.x) {
            if (capsule.hull_distance((cast<double>(c) + Vec3d{0.5, 0.5, 0.5}) * side).value >
                reach + kHalfDiagonal * side)
              continue;
            const auto [bin, is_new] =
                bin_numbers_.emplace(cell_key(c), std::uint32_t(bins_.size()));
            if (is_new) bins_.push_back(c);
            entries.emplace_back(bin, k);
          }
        }
      }
    }
  }
  std::sort(entries.begin(), entries.end());
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  first_member_.assign(bins_.size() + 1, 0);
  for (const auto& [bin, capsule] : entries) {
    ++first_member_[bin + 1];
    members_.push_back(capsule);
  }
  std::partial_sum(first_member_.begin(), first_member_.end(), first_member_.begin());
}

// The least of the pairwise smooth minima. A pair's reach falls with the angle between its
// normals, so struts that overlap in a line do not swell, however many there are.
Field::Sample Field::sample(const Vec3d& p) const {
  Sample result{2 * cell_, {0, 0, 0}, 2 * cell_, kNone};
  const std::uint32_t* bin = bin_numbers_.find(cell_key(cell_of(p * (1 / (kBinCells * cell_)))));
  if (bin == nullptr) return result;
  struct Near {
    double value;
    std::uint32_t capsule;
  } near[kMostBlended + 1];
  int count = 0;
  double limit = kInfinity;
  for (std::uint32_t m = first_member_[*bin]; m < first_member_[*bin + 1]; ++m) {
    const Capsule& capsule = capsules_[members_[m]];
    const double far2 =
        norm2(p - capsule.at(max(0.0, min(dot(p - capsule.start, capsule.axis), capsule.length))));
    if (const double most = limit + capsule.widest(); most < 0 || far2 > most * most) continue;
    const double value =
        capsule.slope == 0 ? sqrt(far2) - capsule.radius : capsule.distance(p).value;
    int k = count;
    for (; k > 0 && near[k - 1].value > value; --k) near[k] = near[k - 1];
    near[k] = {value, members_[m]};
    count = std::min(count + 1, kMostBlended);
    limit = near[0].value + blend_ * capsules_[near[0].capsule].widest();
  }
  while (count > 1 && near[count - 1].value >= limit) --count;
  Distance d[kMostBlended];
  if (count == 0) return result;
  for (int k = 0; k < count; ++k) d[k] = capsules_[near[k].capsule].distance(p);
  result = {d[0].value, d[0].normal, d[0].value, near[0].capsule};
  for (int i = 0; i < count; ++i) {
    for (int j = i + 1; j < count; ++j) {
      const double reach =
          blend_ * std::min(d[i].radius, d[j].radius) * (1 - dot(d[i].normal, d[j].normal)) / 2;
      if (d[j].value - d[i].value >= reach) continue;
      const double h = 1 - (d[j].value - d[i].value) / reach,
                   value = d[i].value - h * h * reach / 4;
      if (value >= result.value) continue;
      result.value = value;
      result.gradient = lerp(d[i].normal, d[j].normal, h / 2);
    }
  }
  return result;
}

double Field::offset(const Vec3d& p, const Vec3d& normal) const {
  const Sample s = sample(p);
  return -s.value / std::max(dot(s.gradient, normal), kLeastAgreement);
}

// A third of (2 r + the distance from the axis) is r on a capsule's surface.
double Field::size(const Vec3d& p) const {
  if (!graded_) return cell_;
  double least = 3 * widest_;
  const auto measure2 = [&](std::uint32_t k) {
    const double x = capsules_[k].foot(p, -2),
                 value = 2 * capsules_[k].radius_at(x) + norm(p - capsules_[k].at(x));
    least = std::min(least, value);
    return value * value;
  };
  axes_.nearest(cast<float>(p), measure2, least * least);
  return edge_ * least / 3;
}

}  // namespace lamella
