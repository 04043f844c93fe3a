#include "fused/collars.hpp"

namespace lamella {
namespace {

using kernels::kCircleVertices;

// A cosine: how far a face must look away from the strut's axis.
constexpr double kLeastFacing = 0.2;
// In a face's cost, which is its squared edges over its area: the weight of how far it leans.
constexpr double kLeanWeight = 8;

// Between two tries, one in this many of a loop's vertices may be cut off.
constexpr std::size_t kFilledAtOnce = 8;

double cost_of(const Vec3d& axis, const Vec3d& a, const Vec3d& b, const Vec3d& c) {
  const Vec3d normal = triangle_normal(a, b, c), middle = a + b + c;
  const double facing = dot(normal, unit(middle - axis * dot(middle, axis))), area = norm(normal);
  if (!(facing > kLeastFacing * area)) return kInfinity;
  return (norm2(b - a) + norm2(c - b) + norm2(a - c)) / facing + kLeanWeight * (1 - facing / area);
}

}  // namespace

std::vector<int> find_loop(const std::vector<CutEdge>& edges) {
  std::vector<CutEdge> border;
  for (const CutEdge& edge : edges) {
    const auto is_twin = [&](const CutEdge& other) {
      return other.from == edge.to && other.to == edge.from;
    };
    if (std::none_of(edges.begin(), edges.end(), is_twin)) border.push_back(edge);
  }
  std::vector<int> loop;
  for (int v = border.empty() ? 0 : border[0].from; loop.size() < border.size();) {
    const auto leaves = [v](const CutEdge& edge) { return edge.from == v; };
    if (std::count_if(border.begin(), border.end(), leaves) != 1) return {};
    loop.push_back(v);
    v = std::find_if(border.begin(), border.end(), leaves)->to;
    if ((v == loop[0]) != (loop.size() == border.size())) return {};
  }
  return loop;
}

namespace {

// The cheapest way round, by dynamic programming. It starts at the loop's vertex that is nearest to
// one of the ring. The loop runs against the ring's numbers.
bool zip(EndCircle circle, const std::vector<Vec3d>& points, const std::vector<int>& numbers,
         std::vector<kernels::Face>& faces) {
  circle.centre = {0, 0, 0};
  std::vector<Vec3d> loop;
  loop.reserve(numbers.size());
  for (const int v : numbers) loop.push_back(points[v]);
  Vec3d ring[kCircleVertices];
  for (int k = 0; k < kCircleVertices; ++k)
    ring[k] = circle.point(circle.frame.spoke(k), Collar::kRingBack * circle.radius);
  const int size = int(loop.size());
  int first = 0, first_ring = 0;
  for (int j = 0; j < size; ++j) {
    for (int k = 0; k < kCircleVertices; ++k) {
      if (norm2(loop[j] - ring[k]) >= norm2(loop[first] - ring[first_ring])) continue;
      first = j;
      first_ring = k;
    }
  }
  const auto in_loop = [&](int j) { return (first + j) % size; };
  const auto in_ring = [&](int k) { return (first_ring + kCircleVertices - k) % kCircleVertices; };
  struct Step {
    double cost = kInfinity;
    bool is_along_loop = false;
  };
  std::vector<std::array<Step, kCircleVertices + 1>> steps(size + 1);
  steps[0][0].cost = 0;
  // No face reaches further round than this, in squared radii.
  constexpr double kLongestEdge2 = 3;
  for (int j = 0; j <= size; ++j) {
    for (int k = 0; k <= kCircleVertices; ++k) {
      const Vec3d &p = loop[in_loop(j)], &q = ring[in_ring(k)];
      if (steps[j][k].cost == kInfinity ||
          norm2(p - q) > kLongestEdge2 * circle.radius * circle.radius)
        continue;
      const auto offer = [&](Step& step, const Vec3d& third, bool is_along_loop) {
        const double cost = steps[j][k].cost + cost_of(circle.frame.axis, p, third, q);
        if (cost < step.cost) step = {cost, is_along_loop};
      };
      if (j < size) offer(steps[j + 1][k], loop[in_loop(j + 1)], true);
      if (k < kCircleVertices) offer(steps[j][k + 1], ring[in_ring(k + 1)], false);
    }
  }
  if (steps[size][kCircleVertices].cost == kInfinity) return false;
  const auto of_loop = [&](int j) { return numbers[in_loop(j)]; };
  const auto of_ring = [&](int k) { return int(points.size()) + in_ring(k); };
  for (int j = size, k = kCircleVertices; j + k > 0;) {
    const int third = steps[j][k].is_along_loop ? of_loop(j--) : of_ring(k--);
    faces.push_back({of_loop(j), third, of_ring(k)});
  }
  return true;
}

}  // namespace

// Where cells are fine, the loop has teeth behind which the ring cannot see. Then its notches are
// filled, the best face first, until it can.
std::vector<kernels::Face> zip_collar(const Collar& collar, const std::vector<Vec3d>& loop,
                                      const std::function<bool(int, int)>& are_joined) {
  std::vector<int> left(loop.size());
  std::iota(left.begin(), left.end(), 0);
  std::vector<kernels::Face> faces;
  while (!zip(collar.circle, loop, left, faces)) {
    for (std::size_t count = 0, most = 1 + left.size() / kFilledAtOnce; count < most; ++count) {
      const auto notch = [&](std::size_t k) {
        return kernels::Face{left[(k + left.size() - 1) % left.size()], left[k],
                             left[(k + 1) % left.size()]};
      };
      std::pair<double, std::size_t> best{kInfinity, 0};
      for (std::size_t k = 0; k < left.size(); ++k) {
        const auto [a, b, c] = notch(k);
        const std::pair own{cost_of(collar.circle.frame.axis, loop[a], loop[b], loop[c]), k};
        if (own < best && !are_joined(a, c)) best = own;
      }
      if (best.first == kInfinity && count > 0) break;
      if (best.first == kInfinity || left.size() <= kCircleVertices / 2) return {};
      faces.push_back(notch(best.second));
      left.erase(left.begin() + long(best.second));
    }
  }
  return faces;
}

}  // namespace lamella
