// The tuned CPU back end: float32, with SIMD chosen at run time.
#pragma once

#include "backend.hpp"

namespace lamella::kernels {

enum class InstructionSet { baseline, avx2, avx512 };

// With the widest set that the processor has, up to `most`.
std::unique_ptr<Backend> make_cpu_backend(InstructionSet most = InstructionSet::avx512);

const char* best_instruction_set();

}  // namespace lamella::kernels
