// Runs a block's threads as fibres.
#include <sanitizer/common_interface_defs.h>

#include <algorithm>
#include <boost/context/detail/fcontext.hpp>
#include <cstring>
#include <memory>
#include <numeric>
#include <random>
#include <vector>

#include "emulator.hpp"

dim3 threadIdx, blockIdx, blockDim, gridDim;  // NOLINT(readability-identifier-naming)

namespace lamella::kernels::gpu {
// The 48 KiB that a block may ask for, and room to see it overrun them.
alignas(16) float block_memory[(48 + 16) * 1024 / 4];
}  // namespace lamella::kernels::gpu

namespace emulator {
namespace {

namespace context = boost::context::detail;

constexpr std::size_t kStackBytes = 256 << 10, kWarp = 32;

enum class State { ready, at_barrier, at_shuffle, done };

struct Fibre {
  context::fcontext_t resume = nullptr;
  char* stack = nullptr;
  State state = State::ready;
  float offered = 0, received = 0;
  int offset = 0;
};

struct Scheduler {
  std::vector<Fibre> fibres;
  std::vector<std::unique_ptr<char[]>> stacks;
  std::vector<char*> idle_stacks;
  const std::function<void()>* thread = nullptr;
  context::fcontext_t back = nullptr;
  const void* own_stack = nullptr;
  std::size_t own_stack_bytes = 0;
  std::minstd_rand random{1};
} scheduler;

// AddressSanitizer must be told of every change of stack.
context::fcontext_t jump(context::fcontext_t to, [[maybe_unused]] const void* stack,
                         [[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  void* saved = nullptr;
  __sanitizer_start_switch_fiber(&saved, stack, bytes);
  const context::fcontext_t from = context::jump_fcontext(to, nullptr).fctx;
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
  return from;
#else
  return context::jump_fcontext(to, nullptr).fctx;
#endif
}

void pause(State state) {
  scheduler.fibres[threadIdx.x].state = state;
  scheduler.back = jump(scheduler.back, scheduler.own_stack, scheduler.own_stack_bytes);
}

void enter(context::transfer_t from) {
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(nullptr, &scheduler.own_stack, &scheduler.own_stack_bytes);
#endif
  scheduler.back = from.fctx;
  (*scheduler.thread)();
  pause(State::done);
}

void resume(unsigned index) {
  Fibre& fibre = scheduler.fibres[index];
  if (fibre.stack == nullptr) {
    if (scheduler.idle_stacks.empty())
      scheduler.idle_stacks.push_back(scheduler.stacks.emplace_back(new char[kStackBytes]).get());
    fibre.stack = scheduler.idle_stacks.back();
    scheduler.idle_stacks.pop_back();
    fibre.resume = context::make_fcontext(fibre.stack + kStackBytes, kStackBytes, enter);
  }
  threadIdx.x = index;
  fibre.resume = jump(fibre.resume, fibre.stack, kStackBytes);
  if (fibre.state == State::done) scheduler.idle_stacks.push_back(fibre.stack);
}

bool all_in(const Fibre* first, std::size_t count, State state) {
  return std::all_of(first, first + count,
                     [&](const Fibre& fibre) { return fibre.state == state; });
}

// Each warp runs on by itself as far as it can, so only a barrier orders one against another.
void run_warp(unsigned first, unsigned count) {
  Fibre* warp = &scheduler.fibres[first];
  unsigned order[kWarp];
  std::iota(order, order + count, first);
  std::shuffle(order, order + count, scheduler.random);
  for (;;) {
    std::for_each(order, order + count, resume);
    if (!all_in(warp, count, State::at_shuffle)) return;
    for (unsigned lane = 0; lane < count; ++lane)
      warp[lane].received =
          warp[lane + warp[lane].offset < count ? lane + warp[lane].offset : lane].offered;
  }
}

bool run_block(std::size_t shared_bytes) {
  auto* shared = reinterpret_cast<unsigned char*>(lamella::kernels::gpu::block_memory);
  const std::size_t watched = shared_bytes + 1024;
  std::memset(shared, 0xFF, watched);
  scheduler.fibres.assign(blockDim.x, {});
  std::vector<unsigned> warps((blockDim.x + kWarp - 1) / kWarp);
  std::iota(warps.begin(), warps.end(), 0);
  do {
    std::shuffle(warps.begin(), warps.end(), scheduler.random);
    for (const unsigned warp : warps)
      run_warp(warp * kWarp, std::min<unsigned>(kWarp, blockDim.x - warp * kWarp));
  } while (all_in(scheduler.fibres.data(), blockDim.x, State::at_barrier));
  const bool ended = all_in(scheduler.fibres.data(), blockDim.x, State::done);
  if (!ended) fault("only some threads of a block reached a barrier or a shuffle");
  if (std::any_of(shared + shared_bytes, shared + watched,
                  [](unsigned char c) { return c != 0xFF; }))
    fault("a block wrote beyond its shared memory");
  return ended;
}

}  // namespace

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
  scheduler.thread = &thread;
  gridDim = config.gridDim;
  blockDim = config.blockDim;
  threadIdx = {0, 0, 0};
  std::vector<unsigned> order(std::size_t(gridDim.x) * gridDim.y);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), scheduler.random);
  for (const unsigned block : order) {
    blockIdx = {block % gridDim.x, block / gridDim.x, 0};
    if (!run_block(config.dynamicSmemBytes)) return;
  }
}

}  // namespace emulator

// NOLINTBEGIN: the names are CUDA's.
void __syncthreads() { emulator::pause(emulator::State::at_barrier); }

float __shfl_down_sync(unsigned mask, float value, int offset) {
  if (mask != 0xFFFFFFFF) emulator::fault("only whole warps shuffle here");
  emulator::Fibre& fibre = emulator::scheduler.fibres[threadIdx.x];
  fibre.offered = value;
  fibre.offset = offset;
  emulator::pause(emulator::State::at_shuffle);
  return fibre.received;
}
// NOLINTEND
