#include "meshing/near_faces.hpp"

namespace lamella {
namespace {

// The end of a run is known late, so every run is taken two registers at a time.
constexpr int kWidth = 4, kStride = 2 * kWidth;
using Floats = float __attribute__((vector_size(4 * kWidth)));
using Integers = std::int32_t __attribute__((vector_size(4 * kWidth)));

// In the mean reach: a ball is small up to this.
constexpr float kSmall = 1.45F;
// In the reach of the largest small ball: the sides of a bin.
constexpr Vec3f kBinSides{1.5F, 3.5F, 3.5F};
// Bins are made larger until there are no more than this for each face.
constexpr int kBinsPerFace = 8;
template <class Vector, class T>
Vector load(const Buffer<T>& from, int first) {
  Vector vector;
  std::memcpy(&vector, from.data() + first, sizeof vector);
  return vector;
}

// A bit for each lane.
unsigned bits_of(const Integers& low, const Integers& high) {
  const Integers bits = (low & Integers{1, 2, 4, 8}) | (high & Integers{16, 32, 64, 128});
  const Integers halves = bits | __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
  return unsigned(halves[0] | halves[1]);
}

}  // namespace

inline Vec3<int> NearFaces::bin_of(const Vec3f& p) const {
  const Vec3f from = p - lower_;
  return {int(min(max(from.x * per_bin_.x, 0.0F), last_bin_.x)),
          int(min(max(from.y * per_bin_.y, 0.0F), last_bin_.y)),
          int(min(max(from.z * per_bin_.z, 0.0F), last_bin_.z))};
}

void NearFaces::bin_small(std::vector<FaceBall>& faces) {
  float sum = 0;
  for (const FaceBall& face : faces) sum += face.reach;
  const float limit = kSmall * sum / float(faces.size());
  const auto small = std::partition(faces.begin(), faces.end(),
                                    [&](const FaceBall& face) { return face.reach > limit; });
  small_.assign(small, faces.end());
  faces.erase(small, faces.end());
  const int count = int(small_.size());
  Boxf box;
  most_reach_ = 0;
  for (const FaceBall& face : small_) {
    box.add(face.centre);
    most_reach_ = max(face.reach, most_reach_);
  }
  lower_ = box.lower;
  constexpr float kShrinking = 0.8F;
  for (per_bin_ = Vec3f{1 / kBinSides.x, 1 / kBinSides.y, 1 / kBinSides.z} / most_reach_;;
       per_bin_ = per_bin_ * kShrinking) {
    last_bin_ = {box.size().x * per_bin_.x, box.size().y * per_bin_.y, box.size().z * per_bin_.z};
    if ((last_bin_.x + 1) * (last_bin_.y + 1) * (last_bin_.z + 1) <= float(kBinsPerFace * count))
      break;
  }
  bins_ = cast<int>(last_bin_) + Vec3<int>{1, 1, 1};
  first_.assign(bins_.x * bins_.y * bins_.z + 2, 0);
  bin_.resize(count);
  for (int f = 0; f < count; ++f) {
    const Vec3<int> at = bin_of(small_[f].centre);
    ++first_[(bin_[f] = at.x + bins_.x * (at.y + bins_.y * at.z)) + 2];
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (auto& each : values_) each.assign(count + kStride, 0);
  for (auto& each : corners_) each.assign(count + kStride, 0);
  numbers_.resize(count);
  for (int f = 0; f < count; ++f) {
    const FaceBall& face = small_[f];
    const int place = first_[bin_[f] + 1]++;
    values_[0][place] = face.centre.x;
    values_[1][place] = face.centre.y;
    values_[2][place] = face.centre.z;
    values_[3][place] = face.reach;
    for (int k = 0; k < 3; ++k) corners_[k][place] = face.corners[k];
    numbers_[place] = face.number;
  }
}

void NearFaces::search(const FaceBall& face, int least, FacePairs& pairs) const {
  const float range = face.reach + most_reach_;
  const Vec3f pad{range, range, range};
  const Vec3<int> low = bin_of(face.centre - pad), high = bin_of(face.centre + pad);
  const auto near_lanes = [&](int first) {
    const Floats dx = load<Floats>(values_[0], first) - face.centre.x,
                 dy = load<Floats>(values_[1], first) - face.centre.y,
                 dz = load<Floats>(values_[2], first) - face.centre.z,
                 reach = load<Floats>(values_[3], first) + face.reach;
    Integers shares{};
    for (const auto& each : corners_) {
      const auto corner = load<Integers>(each, first);
      shares |=
          (corner == face.corners[0]) | (corner == face.corners[1]) | (corner == face.corners[2]);
    }
    return (dx * dx + dy * dy + dz * dz <= reach * reach) & ~shares;
  };
  for (int z = low.z; z <= high.z; ++z) {
    for (int y = low.y; y <= high.y; ++y) {
      const std::int32_t* row = first_.data() + long(bins_.x) * (y + bins_.y * z);
      const int end = row[high.x + 1];
      for (int first = std::max(row[low.x], least); first < end; first += kStride) {
        const unsigned in_run = (1U << std::min(end - first, kStride)) - 1;
        for (unsigned near = bits_of(near_lanes(first), near_lanes(first + kWidth)) & in_run;
             near != 0; near &= near - 1)
          pairs.push_back({face.number, numbers_[first + lowest_bit(near)]});
      }
    }
  }
}

void NearFaces::find_within(std::vector<FaceBall>& faces, FacePairs& pairs) {
  pairs.clear();
  while (!faces.empty()) {
    bin_small(faces);
    for (int place = 0; place < int(small_.size()); ++place) {
      search({{values_[0][place], values_[1][place], values_[2][place]},
              values_[3][place],
              {corners_[0][place], corners_[1][place], corners_[2][place]},
              numbers_[place]},
             place + 1, pairs);
    }
    for (const FaceBall& large : faces) search(large, 0, pairs);
  }
}

// The two take turns, so that what is left of one is searched by few of the other.
void NearFaces::find_between(std::vector<FaceBall>& some, std::vector<FaceBall>& others,
                             FacePairs& pairs) {
  pairs.clear();
  for (auto *searching = &some, *binned = &others; !some.empty() && !others.empty();
       std::swap(searching, binned)) {
    bin_small(*binned);
    for (const FaceBall& face : *searching) search(face, 0, pairs);
  }
}

}  // namespace lamella
