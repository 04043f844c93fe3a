// Checked CUDA calls, and owners of what they return.
#pragma once

#include <cuda_runtime.h>

#include "backend.hpp"
#include "carver.hpp"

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

inline int current_device() {
  int device = 0;
  check(cudaGetDevice(&device), "asking for the current GPU");
  return device;
}

// The current device belongs to the caller's thread, so the caller gets it back.
class OnDevice {
 public:
  explicit OnDevice(int device) : before_(current_device()) {
    check(cudaSetDevice(device), "choosing the GPU");
  }
  OnDevice(const OnDevice&) = delete;
  OnDevice& operator=(const OnDevice&) = delete;
  ~OnDevice() {
    // A second failure means that the context is lost, which the next call reports.
    if (cudaSetDevice(before_) != cudaSuccess) static_cast<void>(cudaSetDevice(before_));
  }

 private:
  int before_;
};

// Waits for all that any stream has queued, the caller's streams too.
inline void drain(int device) {
  const OnDevice on(device);
  check(cudaDeviceSynchronize(), "waiting for the GPU");
}

// Freeing need not wait for the work that uses the memory, so this does. It cannot report a
// failure: one that lasts has stopped that work, and the next checked call reports it.
inline void release(int device, cudaError_t (*free)(void*), void* memory) noexcept {
  for (int attempt = 0; attempt < 2; ++attempt) {
    try {
      drain(device);
      break;
    } catch (const std::exception&) {
      continue;
    }
  }
  if (free(memory) != cudaSuccess) static_cast<void>(cudaGetLastError());
}

inline std::shared_ptr<char> device_memory(std::size_t bytes) {
  const int device = current_device();
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes + 1), "allocating");
  return {static_cast<char*>(memory), [device](char* p) { release(device, cudaFree, p); }};
}

inline std::shared_ptr<char> pinned_memory(std::size_t bytes) {
  const int device = current_device();
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes + 1), "pinning memory");
  return {static_cast<char*>(memory), [device](char* p) { release(device, cudaFreeHost, p); }};
}

// Memory that is used again and again, and grows when it must.
struct Memory {
  std::shared_ptr<char> bytes;
  std::size_t size = 0;

  char* at_least(std::size_t wanted, std::shared_ptr<char> (*allocate)(std::size_t)) {
    if (bytes && wanted <= size) return bytes.get();
    *this = {};
    *this = {allocate(wanted), wanted};
    return bytes.get();
  }
};

// Copies between the device and ordinary memory, after the stream's earlier work. CUDA does not
// promise that a queued copy is through with such memory before the stream has been waited for.
template <class T>
void copy_now(T* to, const T* from, std::size_t count, cudaMemcpyKind kind, cudaStream_t stream) {
  if (count == 0) return;
  check(cudaStreamSynchronize(stream), "running the kernels");
  check(cudaMemcpy(to, from, count * sizeof(T), kind), "copying");
  if (kind == cudaMemcpyHostToDevice) check(cudaStreamSynchronize(nullptr), "copying");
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

// A view's `make_wait`. Each GPU has a default stream of its own, and that of the view is meant.
inline std::function<void(void*)> waiter_for(std::shared_ptr<CUevent_st> ready) {
  return [ready = std::move(ready), device = current_device()](void* stream) {
    const OnDevice on(device);
    check(cudaStreamWaitEvent(static_cast<cudaStream_t>(stream), ready.get(), 0),
          "ordering the caller's stream");
  };
}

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
