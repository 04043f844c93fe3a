#include "step/spline.hpp"

namespace lamella {
namespace {

void interpolate_line(Vec3d* line, long stride, int segments, std::vector<Vec3d>& slopes,
                      std::vector<double>& pivots) {
  const auto point = [&](int knot) -> Vec3d& { return line[(knot + 1) * stride]; };
  slopes.assign(segments + 1, point(-1));
  pivots.assign(segments + 1, 0);
  slopes[segments] = point(segments + 1);
  for (int k = 1; k < segments; ++k) {
    pivots[k] = 1 / (4 - pivots[k - 1]);
    slopes[k] = ((point(k + 1) - point(k - 1)) * 3.0 - slopes[k - 1]) * pivots[k];
  }
  for (int k = segments - 1; k > 0; --k) slopes[k] -= slopes[k + 1] * pivots[k];
  for (int k = 1; k < segments; ++k)
    point(k) = point(k) * 2.0 - point(k + 1) + (slopes[k] * 2.0 + slopes[k + 1]) / 3.0;
  point(-1) = point(0);
  point(segments + 1) = point(segments);
  point(0) += slopes[0] / 3.0;
  point(segments) -= slopes[segments] / 3.0;
}

}  // namespace

Basis::Basis(int segments, double t) : first(std::min(int(t), segments - 1)), value{1}, slope{} {
  const auto knot = [&](int k) { return double(std::clamp(first + k, 0, segments)); };
  for (int degree = 1; degree <= 3; ++degree) {
    double carried = 0, before = 0;
    for (int k = 0; k < degree; ++k) {
      const double low = knot(k + 1 - degree), high = knot(k + 1), share = value[k] / (high - low);
      value[k] = carried + (high - t) * share;
      carried = (t - low) * share;
      slope[k] = degree * (before - share);
      before = share;
    }
    value[degree] = carried;
    slope[degree] = degree * before;
  }
}

SplinePoint SplinePatch::evaluate(const Basis& u, const Basis& v) const {
  SplinePoint sum{};
  for (int j = 0; j < 4; ++j) {
    Vec3d row{0, 0, 0}, slope{0, 0, 0};
    for (int i = 0; i < 4; ++i) {
      row += at(u.first + i, v.first + j) * u.value[i];
      slope += at(u.first + i, v.first + j) * u.slope[i];
    }
    sum.position += row * v.value[j];
    sum.along_u += slope * v.value[j];
    sum.along_v += row * v.slope[j];
  }
  return sum;
}

void SplinePatch::interpolate() {
  std::vector<Vec3d> slopes;
  std::vector<double> pivots;
  for (int j = 0; j < segments_v + 3; ++j)
    interpolate_line(&at(0, j), 1, segments_u, slopes, pivots);
  for (int i = 0; i < segments_u + 3; ++i)
    interpolate_line(&at(i, 0), segments_u + 3, segments_v, slopes, pivots);
}

}  // namespace lamella
