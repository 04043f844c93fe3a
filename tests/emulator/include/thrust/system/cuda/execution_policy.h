// Sends Thrust's calls on a stream to its CPU system.
#pragma once

#include <thrust/system/cpp/execution_policy.h>

#include "emulator.hpp"

namespace thrust::cuda {

struct OnStream : thrust::system::cpp::execution_policy<OnStream> {
  explicit OnStream(cudaStream_t stream) : access(stream) {}
  emulator::Access access;
};

struct Policy {
  static OnStream on(cudaStream_t stream) { return OnStream(stream); }
};

inline constexpr Policy par, par_nosync;  // NOLINT: Thrust's names

}  // namespace thrust::cuda
