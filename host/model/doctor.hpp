// Trials of the kernels that only a Model uses.
#pragma once

#include "api/trials.hpp"

namespace lamella {

// A GpuCheck for models.
std::string check_models(int gpu);

// Together they launch every kernel.
std::vector<Trial> try_everything(int gpu);

}  // namespace lamella
