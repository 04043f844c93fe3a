// Checked CUDA calls, and owners of what they return.
#pragma once

#include <cuda_runtime.h>

#include "backend.hpp"

namespace lamella::kernels::gpu {

struct OutOfMemory : BackendFailure {
  OutOfMemory() : BackendFailure("the GPU is out of memory") {}
};

inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // Or a later call would report it again.
  if (status == cudaErrorMemoryAllocation) throw OutOfMemory();
  throw BackendFailure(std::string("CUDA failed while ") + doing + ": " +
                       cudaGetErrorString(status));
}

// Thrust throws errors of its own.
template <class Work>
void catching_thrust(const Work& work) {
  try {
    work();
  } catch (const std::bad_alloc&) {
    throw OutOfMemory();
  } catch (const BackendFailure&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw BackendFailure(std::string("Thrust failed: ") + error.what());
  }
}

// Releasing cannot report a failure; the next checked call does.
inline std::shared_ptr<char> device_memory(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes + 1), "allocating");
  return {static_cast<char*>(memory), [](char* p) { cudaFree(p); }};
}

inline std::shared_ptr<char> pinned_memory(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes + 1), "pinning memory");
  return {static_cast<char*>(memory), [](char* p) { cudaFreeHost(p); }};
}

inline std::shared_ptr<CUstream_st> make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "making a stream");
  return {stream, [](cudaStream_t s) { cudaStreamDestroy(s); }};
}

inline std::shared_ptr<CUevent_st> make_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreate(&event), "making an event");
  return {event, [](cudaEvent_t e) { cudaEventDestroy(e); }};
}

// Lays arrays out one after another. With no memory behind it, it only adds up their size.
class Carver {
 public:
  explicit Carver(char* memory = nullptr) : memory_(memory) {}

  template <class T>
  T* take(std::size_t count) {
    constexpr std::size_t kAlignment = 256;
    T* array = memory_ != nullptr ? reinterpret_cast<T*>(memory_ + size_) : nullptr;
    size_ += (count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    return array;
  }
  std::size_t size() const { return size_; }

 private:
  char* memory_;
  std::size_t size_ = 0;
};

inline constexpr int kThreads = 128;

// blockIdx.x is a piece, and the blocks along y share its items.
template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), dim3 blocks, std::size_t shared_bytes,
            cudaStream_t stream, Arguments... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = blocks;
  config.blockDim = dim3(kThreads);
  config.dynamicSmemBytes = shared_bytes;
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

}  // namespace lamella::kernels::gpu
