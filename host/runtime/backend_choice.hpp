// The choice of a back end.
#pragma once

#include "backend.hpp"
#include "lamella/build.hpp"

namespace lamella {

struct BackendChoice {
  Backend kind = Backend::cpu;
  kernels::Method method = kernels::Method::cg;
  std::string reason;
  int device = 0;

  const char* name() const {
    return kind == Backend::cuda ? "cuda" : kind == Backend::reference ? "reference" : "cpu";
  }
  std::unique_ptr<kernels::Backend> make() const;
};

// Ranks on one machine take its GPUs in turn. Throws BackendError or InputError.
BackendChoice choose_backend(const BuildOptions& options, std::uint64_t expected_triangles,
                             int rank = 0);

}  // namespace lamella
