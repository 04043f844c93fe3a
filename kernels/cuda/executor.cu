// Runs a kept edit on a GPU: one stream, one thread for each item, and one wait at the end.
#include <algorithm>
#include <cstring>

#include "carver.hpp"
#include "cuda/cuda_backend.hpp"
#include "cuda/runtime.cuh"
#include "rules/rig/steps.hpp"

namespace lamella::kernels {
namespace gpu {
namespace {

template <Step S>
__global__ void __launch_bounds__(kThreads, 1) step_kernel(const Posing all, std::int64_t items) {
  const std::int64_t item = std::int64_t(blockIdx.x) * kThreads + threadIdx.x;
  if (item < items) take_step<S>(all, int(item));
}

template <Step S>
struct StepLaunch {
  static void run(const Posing& all, std::int64_t items, cudaStream_t stream) {
    launch(step_kernel<S>, dim3(unsigned((items + kThreads - 1) / kThreads)), 0, stream, all,
           items);
  }
};

class CudaExecutor final : public Executor {
 public:
  explicit CudaExecutor(int device) : device_(device) {
    const OnDevice on(device_);
    stream_ = make_stream();
    callers_work_ = make_event();
  }

  bool is_on_host() const override { return false; }

  std::shared_ptr<char> allocate(std::size_t bytes) override {
    const OnDevice on(device_);
    return device_memory(bytes);
  }

  void send(void* to, const void* from, std::size_t bytes) override {
    const OnDevice on(device_);
    for (std::size_t done = 0; done < bytes; done += kMostStaged) {
      const std::size_t size = std::min(kMostStaged, bytes - done);
      char* staged = stage(size);
      std::memcpy(staged, static_cast<const char*>(from) + done, size);
      queue_copy(static_cast<char*>(to) + done, staged, size, cudaMemcpyHostToDevice);
    }
  }

  void fetch(void* to, const void* from, std::size_t bytes) override {
    const OnDevice on(device_);
    for (std::size_t done = 0; done < bytes; done += kMostStaged) {
      const std::size_t size = std::min(kMostStaged, bytes - done);
      char* staged = stage(size);
      queue_copy(staged, static_cast<const char*>(from) + done, size, cudaMemcpyDeviceToHost);
      wait();
      std::memcpy(static_cast<char*>(to) + done, staged, size);
    }
  }

  void copy(void* to, const void* from, std::size_t bytes) override {
    const OnDevice on(device_);
    queue_copy(to, from, bytes, cudaMemcpyDeviceToDevice);
  }

  void clear(void* memory, std::size_t bytes) override {
    const OnDevice on(device_);
    check(cudaMemsetAsync(memory, 0, bytes, stream_.get()), "clearing memory");
  }

  void run(Step step, const Posing& all, std::int64_t items) override {
    const OnDevice on(device_);
    if (items > 0) dispatch<StepLaunch>(step, all, items, stream_.get());
  }

  void follow(void* stream) override {
    const OnDevice on(device_);
    check(cudaEventRecord(callers_work_.get(), static_cast<cudaStream_t>(stream)),
          "marking the caller's stream");
    check(cudaStreamWaitEvent(stream_.get(), callers_work_.get(), 0),
          "following the caller's stream");
  }

  DeviceArrays lend(const PosedMesh& mesh, void* stream) override {
    const OnDevice on(device_);
    DeviceArrays arrays;
    const auto carve = [&](char* memory) {
      Carver carver(memory);
      const auto take = [&](const auto* from, std::size_t count) {
        auto* to = carver.take<std::decay_t<decltype(*from)>>(count);
        if (to != nullptr) queue_copy(to, from, count * sizeof(*from), cudaMemcpyDeviceToDevice);
        return to;
      };
      arrays.positions = take(mesh.positions, mesh.vertex_count);
      arrays.normals = take(mesh.normals, mesh.vertex_count);
      arrays.triangles = take(mesh.triangles, mesh.triangle_count);
      arrays.owners = take(mesh.owners, mesh.triangle_count);
      return carver.size();
    };
    const std::shared_ptr<Loan> loan = spare_loan(carve(nullptr));
    carve(loan->memory.bytes.get());
    check(cudaEventRecord(loan->ready.get(), stream_.get()), "marking a view");
    arrays.owner = loan;
    arrays.make_wait = waiter_for(loan->ready);
    arrays.make_wait(stream);
    return arrays;
  }

 private:
  static constexpr std::size_t kLeastStaged = 1 << 20, kMostStaged = 1 << 26;

  struct Loan {
    Memory memory;
    std::shared_ptr<CUevent_st> ready;
  };

  void queue_copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
    check(cudaMemcpyAsync(to, from, bytes, kind, stream_.get()), "copying");
  }

  void wait() {
    check(cudaStreamSynchronize(stream_.get()), "running the kernels");
    staged_ = 0;
  }

  // Pinned memory that no queued copy uses. It grows until an edit needs no wait for it.
  char* stage(std::size_t bytes) {
    if (staged_ + bytes > staging_.size) {
      const std::size_t wanted = std::clamp(2 * (staged_ + bytes), kLeastStaged, 2 * kMostStaged);
      wait();
      staging_.at_least(wanted, pinned_memory);
    }
    return staging_.bytes.get() + std::exchange(staged_, staged_ + bytes);
  }

  // A caller may let go of a view while its kernels are still queued, on streams that we never saw.
  // So the memory is only used again after a wait for the whole device, as if it had been freed.
  std::shared_ptr<Loan> spare_loan(std::size_t bytes) {
    constexpr std::size_t kMostSpare = 2;
    const auto spare = std::stable_partition(loans_.begin(), loans_.end(),
                                             [](const auto& loan) { return loan.use_count() > 1; });
    const std::size_t held = spare - loans_.begin();
    loans_.resize(std::min(loans_.size(), held + kMostSpare));
    if (held < loans_.size()) {
      drain(device_);
    } else {
      loans_.push_back(std::make_shared<Loan>(Loan{{}, make_event()}));
    }
    loans_[held]->memory.at_least(bytes, device_memory);
    return loans_[held];
  }

  int device_;
  std::shared_ptr<CUstream_st> stream_;
  std::shared_ptr<CUevent_st> callers_work_;
  Memory staging_;
  std::size_t staged_ = 0;
  std::vector<std::shared_ptr<Loan>> loans_;
};

}  // namespace
}  // namespace gpu

bool gpu_can_read(int device, const void* address) {
  const gpu::OnDevice on(device);
  cudaPointerAttributes found{};
  gpu::check(cudaPointerGetAttributes(&found, address), "asking where an array is");
  if (found.type == cudaMemoryTypeDevice) return found.device == device;
  return found.type != cudaMemoryTypeUnregistered && found.devicePointer == address;
}

std::unique_ptr<Executor> make_cuda_executor(int device) {
  return std::make_unique<gpu::CudaExecutor>(device);
}

}  // namespace lamella::kernels
