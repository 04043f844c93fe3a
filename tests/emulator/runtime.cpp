// The emulated GPU's memory, streams and events.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <map>
#include <mutex>
#include <set>

#include "emulator.hpp"

// NOLINTBEGIN(readability-identifier-naming): the names are CUDA's.
struct CUstream_st {
  std::deque<std::function<void()>> work;
};

struct CUevent_st {
  bool reached = false;
  cudaStream_t stream = nullptr;
};
// NOLINTEND(readability-identifier-naming)

namespace emulator {
namespace {

constexpr std::size_t kGuard = 4096;
constexpr unsigned char kGuardByte = 0xA5;

struct Device {
  std::recursive_mutex mutex;
  std::map<char*, std::size_t> blocks, pinned;
  CUstream_st default_stream;
  std::set<cudaStream_t> streams{&default_stream};
  std::size_t limit = std::size_t(1) << 30, used = 0;
  bool overstate = false;
  int opened = 0;
  std::string cause;
  Counts counts;
};

// Never destroyed: patches in static storage may outlive it.
Device& device = *new Device;

using Lock = std::lock_guard<std::recursive_mutex>;

bool holds(const std::map<char*, std::size_t>& blocks, const void* memory, std::size_t bytes) {
  char* p = static_cast<char*>(const_cast<void*>(memory));
  auto block = blocks.upper_bound(p);
  return block != blocks.begin() && (--block, p + bytes <= block->first + block->second);
}

void protect(int access) {
  for (const auto& [start, size] : device.blocks)
    ::mprotect(start - kGuard, size + 2 * kGuard, access);
}

void open_memory() {
  device.mutex.lock();
  if (device.opened++ == 0) protect(PROT_READ | PROT_WRITE);
}

void close_memory() {
  if (--device.opened == 0) {
    const auto intact = [](const char* guard) {
      return guard[0] == char(kGuardByte) && std::memcmp(guard, guard + 1, kGuard - 1) == 0;
    };
    for (const auto& [start, size] : device.blocks) {
      if (!intact(start - kGuard) || !intact(start + size)) fault("a kernel wrote out of bounds");
    }
    protect(PROT_NONE);
  }
  device.mutex.unlock();
}

cudaError_t status() { return device.cause.empty() ? cudaSuccess : cudaErrorLaunchFailure; }

CUstream_st& queue_of(cudaStream_t stream) {
  constexpr std::uintptr_t kLegacyHandle = 1;
  return reinterpret_cast<std::uintptr_t>(stream) > kLegacyHandle ? *stream : device.default_stream;
}

void drain_all() {
  for (cudaStream_t stream : device.streams) {
    if (!stream->work.empty()) cudaStreamSynchronize(stream);
  }
}

}  // namespace

void reset(std::size_t memory, bool overstate) {
  const Lock lock(device.mutex);
  device.limit = memory;
  device.overstate = overstate;
  device.cause.clear();
  device.counts = {};
}

Counts counts() { return device.counts; }

void fault(const std::string& cause) {
  if (device.cause.empty()) device.cause = cause;
}

bool is_on_device(const void* memory, std::size_t bytes) {
  const Lock lock(device.mutex);
  return holds(device.blocks, memory, bytes);
}

void enqueue(cudaStream_t stream, std::function<void()> work) {
  const Lock lock(device.mutex);
  queue_of(stream).work.push_back(std::move(work));
}

Access::Access(cudaStream_t stream) {
  open_memory();
  for (auto& work = queue_of(stream).work; !work.empty(); work.pop_front()) {
    if (device.cause.empty()) work.front()();
  }
}

Access::Access(const Access& /*other*/) { open_memory(); }

Access::~Access() { close_memory(); }

bool is_free_of_host_pointers(const void* bytes, std::size_t count) {
  for (std::size_t at = 0; at + sizeof(char*) <= count; at += sizeof(char*)) {
    char* p = nullptr;
    std::memcpy(&p, static_cast<const char*>(bytes) + at, sizeof p);
    const auto address = reinterpret_cast<std::uintptr_t>(p);
    unsigned char resident = 0;
    const bool may_be_pointer = address >> 44 != 0;  // Not two small integers.
    if (may_be_pointer && !is_on_device(p, 0) && ::mincore(p - address % 4096, 1, &resident) == 0)
      return false;
  }
  return true;
}

cudaError_t launch(const cudaLaunchConfig_t& config, bool arguments_fine,
                   std::function<void()> thread) {
  const Lock lock(device.mutex);
  const dim3 &grid = config.gridDim, &block = config.blockDim;
  if (grid.x == 0 || grid.x > 0x7FFFFFFF || grid.y == 0 || grid.y > 65535 || grid.z != 1 ||
      block.x == 0 || block.x > 1024 || block.y * block.z != 1 ||
      config.dynamicSmemBytes > 48 << 10) {
    return cudaErrorInvalidConfiguration;
  }
  if (!arguments_fine) fault("a host pointer was passed to a kernel");
  ++device.counts.launches;
  enqueue(config.stream, [config, thread = std::move(thread)] { run_grid(config, thread); });
  return status();
}

}  // namespace emulator

using emulator::device;
using emulator::kGuard;
using emulator::Lock;

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorLaunchFailure ? device.cause.c_str()
         : status == cudaSuccess          ? "no error"
                                          : "a call was refused";
}

cudaError_t cudaGetLastError() { return emulator::status(); }

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int index) {
  *properties = {"Emulated GPU", 7, 5, 1, device.limit};
  return cudaSetDevice(index);
}

cudaError_t cudaSetDevice(int index) { return index == 0 ? cudaSuccess : cudaErrorInvalidValue; }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  const Lock lock(device.mutex);
  *total = device.limit * (device.overstate ? 1000 : 1);
  *free = *total - std::min(*total, device.used);
  return emulator::status();
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  const Lock lock(device.mutex);
  if (device.used + bytes > device.limit) {
    ++device.counts.refusals;
    return cudaErrorMemoryAllocation;
  }
  char* start = static_cast<char*>(::mmap(nullptr, bytes + 2 * kGuard, PROT_READ | PROT_WRITE,
                                          MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  std::memset(start, emulator::kGuardByte, bytes + 2 * kGuard);
  *memory = std::memset(start + kGuard, 0xFF, bytes);
  ::mprotect(start, bytes + 2 * kGuard, PROT_NONE);
  device.blocks[start + kGuard] = bytes;
  device.used += bytes;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  const Lock lock(device.mutex);
  emulator::drain_all();
  const auto block = device.blocks.find(static_cast<char*>(memory));
  if (block == device.blocks.end()) return cudaErrorInvalidValue;
  ::munmap(block->first - kGuard, block->second + 2 * kGuard);
  device.used -= block->second;
  device.blocks.erase(block);
  return emulator::status();
}

cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
  const Lock lock(device.mutex);
  *memory = std::memset(new char[bytes], 0xFF, bytes);
  device.pinned[static_cast<char*>(*memory)] = bytes;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* memory) {
  const Lock lock(device.mutex);
  emulator::drain_all();
  if (device.pinned.erase(static_cast<char*>(memory)) == 0) return cudaErrorInvalidValue;
  delete[] static_cast<char*>(memory);
  return cudaSuccess;
}

// Only a copy to or from pinned memory may still be waiting when the call returns.
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const Lock lock(device.mutex);
  const bool up = kind == cudaMemcpyHostToDevice;
  if (emulator::is_on_device(to, bytes) != up || emulator::is_on_device(from, bytes) == up)
    return cudaErrorInvalidValue;
  if (up) {
    device.counts.bytes_up += bytes;
  } else {
    device.counts.bytes_down += bytes;
  }
  const bool pinned = emulator::holds(device.pinned, up ? from : to, bytes);
  if (up && !pinned) {
    emulator::enqueue(stream, [to, copy = std::string(static_cast<const char*>(from), bytes)] {
      copy.copy(static_cast<char*>(to), copy.size());
    });
  } else {
    emulator::enqueue(stream, [=] { std::memcpy(to, from, bytes); });
  }
  return up || pinned ? emulator::status() : cudaStreamSynchronize(stream);
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  const cudaError_t queued = cudaMemcpyAsync(to, from, bytes, kind, nullptr);
  return queued != cudaSuccess ? queued : cudaStreamSynchronize(nullptr);
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream) {
  if (!emulator::is_on_device(to, bytes)) return cudaErrorInvalidValue;
  emulator::enqueue(stream, [=] { std::memset(to, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  const Lock lock(device.mutex);
  device.streams.insert(*stream = new CUstream_st);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const Lock lock(device.mutex);
  const cudaError_t status = cudaStreamSynchronize(stream);
  device.streams.erase(stream);
  delete stream;
  return status;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const Lock lock(device.mutex);
  static_cast<void>(emulator::Access(stream));
  return emulator::status();
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  const Lock lock(device.mutex);
  emulator::drain_all();
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  *event = {false, stream};
  emulator::enqueue(stream, [event] { event->reached = true; });
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  emulator::enqueue(stream, [event] {
    if (!event->reached) cudaStreamSynchronize(event->stream);
  });
  return emulator::status();
}

// No time is made up: an emulated kernel's says nothing of a GPU's.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  *milliseconds = 0;
  return start->reached && end->reached ? cudaSuccess : cudaErrorNotReady;
}
