#pragma once

#include "cuda/runtime.cuh"

namespace lamella::kernels::gpu {

// Returns when the contour is on the host.
void contour_bricks(const Bricks& bricks, Contour& contour);

}  // namespace lamella::kernels::gpu
