// What tests may ask of the emulated GPU.
//
// Work waits in its stream until something synchronises, so a missing wait shows. Device memory
// cannot be touched outside that work, starts as NaN, and lies between guard bytes. A fault is
// sticky, as on a GPU, and cudaGetErrorString names it.
#pragma once

#include <cuda_runtime.h>

#include <string>

namespace emulator {

// Clears the fault and the counts. With `overstate`, cudaMemGetInfo claims more than there is, as
// when another program takes memory meanwhile.
void reset(std::size_t memory = std::size_t(1) << 30, bool overstate = false);

struct Counts {
  std::size_t launches = 0, refusals = 0, bytes_up = 0, bytes_down = 0;
};
Counts counts();

// For the stand-ins of libraries.
bool is_on_device(const void* memory, std::size_t bytes);
void enqueue(cudaStream_t stream, std::function<void()> work);
void fault(const std::string& cause);

// While one lasts, the stream is drained and the host may touch device memory.
class Access {
 public:
  explicit Access(cudaStream_t stream);
  Access(const Access& other);
  Access& operator=(const Access&) = delete;
  ~Access();
};

// Runs a grid. In each block every thread is a fibre, and their order is shuffled at each barrier.
void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread);

}  // namespace emulator
