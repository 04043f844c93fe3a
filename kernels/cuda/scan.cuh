// Prefix sums.
#pragma once

#include "cuda/runtime.cuh"

namespace lamella::kernels::gpu {

// Replaces each item by the sum of those before it. `scratch` serves one stream. The types are
// listed in scan.cu.
template <class T>
void scan(T* items, std::size_t count, Memory& scratch, cudaStream_t stream);

}  // namespace lamella::kernels::gpu
