#include "step/fit_patch.hpp"

namespace lamella {
namespace {

// A cosine. At the tip of a crotch a sound patch can lean far from a sample's smoothed normal.
constexpr double kLeastUnfolded = 0.15;

// By the segment, at the first of three samples that are half a segment apart.
Vec3d end_slope(const Vec3d& a, const Vec3d& b, const Vec3d& c) { return b * 4.0 - a * 3.0 - c; }

Vec3d flatten(const Vec3d& v, const Vec3d& normal) { return v - normal * dot(v, normal); }

// Into the patch, from sample (i, j) by steps (di, dj).
Vec3d slope_inwards(const SampleGrid& grid, int i, int j, int di, int dj) {
  return flatten(end_slope(grid.at(i, j).position, grid.at(i + di, j + dj).position,
                           grid.at(i + 2 * di, j + 2 * dj).position),
                 grid.at(i, j).normal);
}

void fill_hermite_data(const SampleGrid& grid, SplinePatch& patch) {
  const int nu = patch.segments_u, nv = patch.segments_v;
  for (int j = 0; j <= nv; ++j) {
    for (int i = 0; i <= nu; ++i) patch.at(i + 1, j + 1) = grid.at(2 * i, 2 * j).position;
    patch.at(0, j + 1) = slope_inwards(grid, 0, 2 * j, 1, 0);
    patch.at(nu + 2, j + 1) = -slope_inwards(grid, 2 * nu, 2 * j, -1, 0);
  }
  for (int i = 0; i <= nu; ++i) {
    patch.at(i + 1, 0) = slope_inwards(grid, 2 * i, 0, 0, 1);
    patch.at(i + 1, nv + 2) = -slope_inwards(grid, 2 * i, 2 * nv, 0, -1);
  }
  for (const int di : {1, -1}) {
    for (const int dj : {1, -1}) {
      const auto across = [&](int k) {
        return slope_inwards(grid, (di > 0 ? 0 : 2 * nu) + k * di, dj > 0 ? 0 : 2 * nv, 0, dj);
      };
      patch.at(di > 0 ? 0 : nu + 2, dj > 0 ? 0 : nv + 2) =
          end_slope(across(0), across(1), across(2)) * double(di * dj);
    }
  }
}

}  // namespace

SplinePatch fit_patch(const SampleGrid& grid) {
  SplinePatch patch{grid.steps_u / 2, grid.steps_v / 2, {}};
  patch.net.resize(std::size_t(patch.segments_u + 3) * (patch.segments_v + 3));
  fill_hermite_data(grid, patch);
  patch.interpolate();
  return patch;
}

std::array<double, 2> fit_errors(const SampleGrid& grid, const SplinePatch& patch) {
  std::vector<Basis> by_column;
  for (int i = 0; i <= grid.steps_u; ++i) by_column.emplace_back(patch.segments_u, i / 2.0);
  double in_u = 0, in_v = 0, in_both = 0;
  for (int j = 0; j <= grid.steps_v; ++j) {
    const Basis row(patch.segments_v, j / 2.0);
    for (int i = 0; i <= grid.steps_u; ++i) {
      const SplinePoint p = patch.evaluate(by_column[i], row);
      const SurfacePoint& sample = grid.at(i, j);
      // A fold does not tell which way the knots are too few.
      if (!(dot(p.normal(), sample.normal) > kLeastUnfolded)) return {kInfinity, kInfinity};
      const double error = std::abs(dot(p.position - sample.position, sample.normal));
      double& most = (i + j) % 2 == 0 ? in_both : i % 2 == 1 ? in_u : in_v;
      most = std::max(most, error);
    }
  }
  return {std::max(in_u, in_u > in_v / 2 ? in_both : 0),
          std::max(in_v, in_v >= in_u / 2 ? in_both : 0)};
}

}  // namespace lamella
