// The CUDA back end. This header needs no CUDA toolkit.
#pragma once

#include "backend.hpp"

namespace lamella::kernels {

struct Gpus {
  std::vector<std::string> names;
  std::string obstacle;  // Why there is none.
  int trial_films = 0;   // A batch that keeps one busy.
};

Gpus find_gpus();
bool has_cusparse();
std::unique_ptr<Backend> make_cuda_backend(int device);

}  // namespace lamella::kernels
