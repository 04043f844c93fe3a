// The films on which a GPU is tried.
#pragma once

#include "backend.hpp"

namespace lamella {

// Copies of the film at one uneven node.
kernels::Batch trial_batch(int copies);

}  // namespace lamella
