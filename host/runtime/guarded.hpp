// What every entry point does around its work.
#pragma once

#include <tbb/task_arena.h>

#include "backend.hpp"
#include "runtime/options.hpp"

namespace lamella {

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

}  // namespace lamella
