// The choice of a back end.
#pragma once

#include <tbb/concurrent_queue.h>

#include "executor.hpp"
#include "lamella/build.hpp"

namespace lamella {

using IdleBackends = tbb::concurrent_queue<std::unique_ptr<kernels::Backend>>;

struct BackendChoice {
  Backend kind = Backend::cpu;
  kernels::Method method = kernels::Method::cg;
  std::string reason;
  int device = 0;
  bool may_fall_back = false;  // It is a GPU that nobody asked for.
  // If it is set, back ends wait here between uses, with their streams and buffers.
  std::shared_ptr<IdleBackends> idle;

  const char* name() const {
    return kind == Backend::cuda ? "cuda" : kind == Backend::reference ? "reference" : "cpu";
  }
  // Whether the job starts over on the CPU. A surface that the GPU could not make valid counts too.
  bool falls_back_after(const std::exception& error) const;
  std::shared_ptr<kernels::Backend> make() const;
  std::unique_ptr<kernels::Executor> make_executor() const;
};

// Gives why a GPU must not be used, or nothing.
using GpuCheck = std::string (*)(int gpu);

// Unless the options name one, ranks on one machine take its GPUs in turn. Throws BackendError or
// InputError.
BackendChoice choose_backend(const BuildOptions& options, std::uint64_t expected_triangles,
                             GpuCheck check, int rank_on_machine = 0);

// For the rest of a job whose GPU has failed.
BackendChoice fall_back(const BackendChoice& failed, const std::string& cause);

}  // namespace lamella
