// What every entry point does around its work.
#pragma once

#include <tbb/task_arena.h>

#include "geometry/invariant.hpp"
#include "runtime/backend_choice.hpp"
#include "runtime/options.hpp"

namespace lamella {

// Wrong numbers from a GPU break what the host relies on. That counts as a failure of the GPU.
template <class Work>
auto run_on(const BackendChoice& backend, const Work& work) {
  try {
    return work();
  } catch (const BrokenInvariant& broken) {
    if (backend.kind != Backend::cuda) throw;
    throw kernels::BackendFailure(std::string("the GPU's results do not fit together: ") +
                                  broken.what());
  }
}

// Checks the options, and runs `work` on the asked threads, with a back end's failures turned into
// BackendError.
template <class Work>
auto run_guarded(const BuildOptions& options, const Work& work) {
  validate(options);
  try {
    if (options.threads == 0 || options.threads >= tbb::this_task_arena::max_concurrency())
      return work();
    return tbb::task_arena(options.threads).execute(work);
  } catch (const kernels::BackendFailure& failure) {
    throw BackendError(std::string(failure.what()) +
                       "; try `backend = cpu` with the default solver");
  }
}

template <class Work>
auto run_guarded(const BuildOptions& options, const BackendChoice& backend, const Work& work) {
  return run_guarded(options, [&] { return run_on(backend, work); });
}

}  // namespace lamella
