#include "plan/rods.hpp"

#include <mutex>

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// A long slanted strut gets several boxes, or its one box would hold much of the lattice.
constexpr int kMostBoxes = 256;
constexpr double kBoxesFromMeanLengths = 2;

}  // namespace

std::pair<double, double> least_gap(const Rod& rod, const Rod& other) {
  const auto gap = [&](double x) {
    return other.hull_distance(rod.at(x)).value - rod.radius_at(x);
  };
  if (rod.slope == 0 && other.slope == 0) {
    const double x =
        rod.length * nearest_between_segments(rod.start, rod.end(), other.start, other.end());
    return {gap(x), x};
  }
  double low = 0, high = rod.length;  // The gap is convex in x.
  while (high - low > 0.01 * rod.thinnest() + 1e-12 * rod.length) {
    const double a = low + 0.45 * (high - low), b = low + 0.55 * (high - low);
    gap(a) < gap(b) ? high = b : low = a;
  }
  return {gap(low), low};
}

std::optional<Interval> near_interval(const Rod& rod, const Rod& other, double gap) {
  const auto [least, closest] = least_gap(rod, other);
  if (least >= gap) return std::nullopt;
  const auto is_near = [&](double x) {
    const Distance d = other.hull_distance(rod.at(x));
    return d.value - rod.radius_at(x) * norm(cross(d.normal, rod.axis)) < gap;
  };
  const auto bound = [&](double near, double far) {
    if (is_near(far)) return far;
    while (std::abs(far - near) > 0.02 * rod.thinnest() + 1e-12 * rod.length) {
      const double middle = (near + far) / 2;
      (is_near(middle) ? near : far) = middle;
    }
    return far;
  };
  return Interval{bound(closest, 0), bound(closest, rod.length)};
}

template <class Visit>
void Rods::for_each_box(std::uint32_t k, const Visit& visit) const {
  Rod rod = (*this)[k];
  rod.start -= origin_;
  const int count =
      int(std::min<double>(kMostBoxes, 1 + rod.length / std::max(piece_length_, 6 * rod.widest())));
  for (int n = 0; n < count; ++n) {
    visit(n, enclosing(rod.stretch(rod.length * n / count, rod.length * (n + 1) / count)
                           .box(reach_ * rod.widest())));
  }
}

Rods::Rods(const Lattice& lattice, const Groups& ends, double reach)
    : lattice_(lattice), reach_(reach), origin_(vec(lattice.nodes[lattice.struts[0].a])) {
  for (std::uint32_t n = 0; n < lattice.balls.size(); ++n) {
    if (lattice.balls[n] > 0 && !ends[n].empty()) balls_.push_back(n);
  }
  for (std::size_t s = 0; s < lattice.struts.size(); ++s)
    piece_length_ += Rod::of(lattice, s).length;
  piece_length_ *= kBoxesFromMeanLengths / double(lattice.struts.size());
  std::vector<Boxf> boxes(size());
  for (std::uint32_t k = 0; k < size(); ++k) {
    for_each_box(k, [&](int n, const Boxf& box) {
      if (n == 0) {
        boxes[k] = box;
      } else {
        boxes.push_back(box);
        extra_.push_back(k);
      }
    });
  }
  tree_ = Bvh(std::move(boxes));
}

std::vector<std::array<std::uint32_t, 2>> Rods::close_pairs() const {
  std::vector<std::array<std::uint32_t, 2>> all;
  std::mutex mutex;
  for_ranges(tree_.node_count(), 512, [&](std::size_t first, std::size_t last) {
    std::vector<std::array<std::uint32_t, 2>> found;
    tree_.pairs(first, last, [&](std::uint32_t i, std::uint32_t j) {
      const auto [low, high] = std::minmax({owner(i), owner(j)});
      const Strut s = ends(low), t = ends(high);
      if (s.a == t.a || s.a == t.b || s.b == t.a || s.b == t.b) return;
      const double r = std::max(s.radius_a, s.radius_b), q = std::max(t.radius_a, t.radius_b);
      const double limit = r + q + reach_ * std::max(r, q);
      const Vec3d a = vec(lattice_.nodes[s.a]), b = vec(lattice_.nodes[s.b]),
                  c = vec(lattice_.nodes[t.a]), d = vec(lattice_.nodes[t.b]);
      const Vec3d across = cross(b - a, d - c);
      const double apart = dot(c - a, across);
      if (apart * apart >
          1.01 * limit * limit * norm2(across) + 1e-20 * norm2(c - a) * norm2(b - a) * norm2(d - c))
        return;
      if (segment_distance(a, b, c, d) < limit) found.push_back({low, high});
    });
    const std::lock_guard<std::mutex> lock(mutex);
    all.insert(all.end(), found.begin(), found.end());
  });
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

void Rods::neighbours(std::uint32_t k, std::vector<std::uint32_t>& found) const {
  found.clear();
  for_each_box(k, [&](int, const Boxf& box) {
    tree_.overlapping(box, [&](std::uint32_t item) {
      if (owner(item) != k) found.push_back(owner(item));
    });
  });
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
}

double Rods::relative_distance(const Vec3d& p) const {
  double least = reach_;
  for_each_near(p, [&](std::uint32_t k) {
    const Distance d = (*this)[k].distance(p);
    least = std::min(least, d.value / d.radius);
  });
  return least;
}

}  // namespace lamella
