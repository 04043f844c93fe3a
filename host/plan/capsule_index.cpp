#include "plan/capsule_index.hpp"

#include <mutex>

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// A long slanted strut gets several boxes, or its one box would hold much of the lattice.
constexpr int kMostBoxes = 256;
constexpr double kBoxesFromMeanLengths = 2;
// In the thinnest radius: how nearly the closest place is found, and an interval's end.
constexpr double kClosestError = 0.01, kEndError = 0.02;
// Of the capsule's length: no search goes finer, whatever the radius.
constexpr double kLengthNoise = 1e-12;
// Each step of the search for the closest place compares two points at these shares of what is
// left.
constexpr double kLowProbe = 0.45, kHighProbe = 0.55;
// The quick test of two axes keeps these margins, so that rounding never drops a close pair.
constexpr double kQuickMargin = 1.01, kQuickNoise = 1e-20;
// In radii: no box is for a shorter slice.
constexpr double kLeastSlice = 6;

}  // namespace

std::pair<double, double> least_gap(const Capsule& capsule, const Capsule& other) {
  const auto gap = [&](double x) {
    return other.hull_distance(capsule.at(x)).value - capsule.radius_at(x);
  };
  if (capsule.slope == 0 && other.slope == 0) {
    const double x = capsule.length * nearest_between_segments(capsule.start, capsule.end(),
                                                               other.start, other.end());
    return {gap(x), x};
  }
  double low = 0, high = capsule.length;  // The gap is convex in x.
  while (high - low > kClosestError * capsule.thinnest() + kLengthNoise * capsule.length) {
    const double a = low + kLowProbe * (high - low), b = low + kHighProbe * (high - low);
    if (gap(a) < gap(b)) {
      high = b;
    } else {
      low = a;
    }
  }
  return {gap(low), low};
}

std::optional<Interval> near_place(const Capsule& capsule, const Capsule& other, double gap) {
  const auto [least, closest] = least_gap(capsule, other);
  if (least >= gap) return std::nullopt;
  return Interval{closest, closest};
}

std::optional<Interval> near_interval(const Capsule& capsule, const Capsule& other, double gap) {
  const std::optional<Interval> closest = near_place(capsule, other, gap);
  if (!closest) return std::nullopt;
  const auto is_near = [&](double x) {
    const Distance d = other.hull_distance(capsule.at(x));
    return d.value - capsule.radius_at(x) * norm(cross(d.normal, capsule.axis)) < gap;
  };
  const auto bound = [&](double near, double far) {
    if (is_near(far)) return far;
    while (std::abs(far - near) > kEndError * capsule.thinnest() + kLengthNoise * capsule.length) {
      const double middle = (near + far) / 2;
      if (is_near(middle)) {
        near = middle;
      } else {
        far = middle;
      }
    }
    return far;
  };
  return Interval{bound(closest->from, 0), bound(closest->to, capsule.length)};
}

template <class Visit>
void CapsuleIndex::for_each_box(std::uint32_t k, const Visit& visit) const {
  Capsule capsule = (*this)[k];
  capsule.start -= origin_;
  const int count = int(std::min<double>(
      kMostBoxes, 1 + capsule.length / std::max(slice_length_, kLeastSlice * capsule.widest())));
  for (int n = 0; n < count; ++n) {
    visit(enclosing(capsule.slice(capsule.length * n / count, capsule.length * (n + 1) / count)
                        .box(reach_ * capsule.widest())));
  }
}

CapsuleIndex::CapsuleIndex(const Lattice& lattice, const Groups& ends, double reach,
                           const std::vector<bool>& dense)
    : lattice_(lattice), reach_(reach), origin_(vec(lattice.nodes[lattice.struts[0].a])) {
  for (std::uint32_t n = 0; n < lattice.balls.size(); ++n) {
    if (lattice.balls[n] > 0 && !ends[n].empty()) balls_.push_back(n);
  }
  for (std::size_t s = 0; s < lattice.struts.size(); ++s)
    slice_length_ += Capsule::of(lattice, s).length;
  slice_length_ *= kBoxesFromMeanLengths / double(lattice.struts.size());
  std::vector<Boxf> boxes[2];
  boxes[0].reserve(size());
  for (std::uint32_t k = 0; k < size(); ++k) {
    const int tree = int(k < dense.size() && dense[k]);
    for_each_box(k, [&](const Boxf& box) {
      boxes[tree].push_back(box);
      trees_[tree].owners.push_back(k);
    });
  }
  for (int tree = 0; tree < 2; ++tree) trees_[tree].boxes = Bvh(std::move(boxes[tree]));
}

inline bool CapsuleIndex::are_close(std::uint32_t one, std::uint32_t other) const {
  const Strut s = ends(one), t = ends(other);
  if (s.a == t.a || s.a == t.b || s.b == t.a || s.b == t.b) return false;
  const double r = std::max(s.radius_a, s.radius_b), q = std::max(t.radius_a, t.radius_b);
  const double limit = r + q + reach_ * std::max(r, q);
  const Vec3d a = vec(lattice_.nodes[s.a]), b = vec(lattice_.nodes[s.b]),
              c = vec(lattice_.nodes[t.a]), d = vec(lattice_.nodes[t.b]);
  const Vec3d across = cross(b - a, d - c);
  const double apart = dot(c - a, across);
  return apart * apart <= kQuickMargin * limit * limit * norm2(across) +
                              kQuickNoise * norm2(c - a) * norm2(b - a) * norm2(d - c) &&
         segment_distance(a, b, c, d) < limit;
}

std::vector<std::array<std::uint32_t, 2>> CapsuleIndex::close_pairs() const {
  std::vector<std::array<std::uint32_t, 2>> all;
  std::mutex mutex;
  // The search gets a range, and a function to which it offers pairs.
  const auto gather = [&](std::size_t count, const auto& search) {
    for_ranges(count, 128, [&](std::size_t first, std::size_t last) {
      std::vector<std::array<std::uint32_t, 2>> found;
      search(first, last, [&](std::uint32_t one, std::uint32_t other) {
        const auto [low, high] = std::minmax(one, other);
        if (are_close(low, high)) found.push_back({low, high});
      });
      const std::lock_guard<std::mutex> lock(mutex);
      all.insert(all.end(), found.begin(), found.end());
    });
  };
  const std::vector<std::uint32_t>& owners = trees_[0].owners;
  gather(trees_[0].boxes.node_count(), [&](std::size_t first, std::size_t last, const auto& offer) {
    trees_[0].boxes.pairs(first, last,
                          [&](std::uint32_t i, std::uint32_t j) { offer(owners[i], owners[j]); });
  });
  gather(trees_[1].owners.empty() ? 0 : owners.size(),
         [&](std::size_t first, std::size_t last, const auto& offer) {
           for (std::size_t item = first; item < last; ++item) {
             const std::uint32_t k = owners[item];
             if (item > 0 && owners[item - 1] == k) continue;
             for_each_box(k, [&](const Boxf& box) {
               trees_[1].overlapping(box, [&](std::uint32_t other) { offer(k, other); });
             });
           }
         });
  sort_unique(all);
  return all;
}

void CapsuleIndex::neighbours(std::uint32_t k, bool with_dense,
                              std::vector<std::uint32_t>& found) const {
  found.clear();
  for_each_box(k, [&](const Boxf& box) {
    for (int tree = 0; tree <= int(with_dense); ++tree) {
      trees_[tree].overlapping(box, [&](std::uint32_t other) {
        if (other != k) found.push_back(other);
      });
    }
  });
  sort_unique(found);
}

double CapsuleIndex::relative_distance(const Vec3d& p) const {
  double least = reach_;
  for_each_near(p, [&](std::uint32_t k) {
    const Distance d = (*this)[k].distance(p);
    least = std::min(least, d.value / d.radius);
  });
  return least;
}

}  // namespace lamella
