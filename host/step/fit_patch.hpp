// One B-spline patch through a grid of points and normals.
//
// Each border curve follows from that border's own samples, so two patches fitted apart share it.
#pragma once

#include "junction/star.hpp"
#include "step/spline.hpp"

namespace lamella {

// Two steps to a segment each way. The even samples are interpolated, and the others judge the fit.
struct SampleGrid {
  int steps_u, steps_v;
  std::vector<SurfacePoint> samples;

  SampleGrid(int segments_u, int segments_v)
      : steps_u(2 * segments_u),
        steps_v(2 * segments_v),
        samples(std::size_t(steps_u + 1) * (steps_v + 1)) {}
  SurfacePoint& at(int i, int j) { return samples[j * (steps_u + 1) + i]; }
  const SurfacePoint& at(int i, int j) const { return samples[j * (steps_u + 1) + i]; }
};

SplinePatch fit_patch(const SampleGrid& grid);

// The largest distances from the samples that more knots along u, and along v, would mend. Infinite
// at a fold.
std::array<double, 2> fit_errors(const SampleGrid& grid, const SplinePatch& patch);

}  // namespace lamella
