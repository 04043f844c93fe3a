// CUB neither allocates, waits nor throws. It is slow to compile, so only this file includes it.
#include <cub/device/device_scan.cuh>

#include "cuda/scan.cuh"
#include "rules/fill.hpp"

namespace lamella::kernels::gpu {

struct Plus {
  template <class T>
  LAMELLA_RULE T operator()(const T& a, const T& b) const {
    return a + b;
  }
};

template <class T>
void scan(T* items, std::size_t count, Memory& scratch, cudaStream_t stream) {
  std::size_t bytes = 0;
  const auto call = [&](void* memory) {
    check(cub::DeviceScan::ExclusiveScan(memory, bytes, items, items, Plus(), T{}, int(count),
                                         stream),
          "summing counts");
  };
  call(nullptr);
  call(scratch.at_least(bytes, device_memory));
}

template void scan(std::int32_t*, std::size_t, Memory&, cudaStream_t);
template void scan(std::int64_t*, std::size_t, Memory&, cudaStream_t);
template void scan(MeshSize*, std::size_t, Memory&, cudaStream_t);

}  // namespace lamella::kernels::gpu
