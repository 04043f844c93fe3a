// The tuned CPU back end: float32, with SIMD chosen at run time.
#pragma once

#include "backend.hpp"

namespace lamella::kernels {

enum class InstructionSet { best, baseline };

std::unique_ptr<Backend> make_cpu_backend(InstructionSet set = InstructionSet::best);

// The name of the instruction set that `best` stands for on this processor.
const char* best_instruction_set();

}  // namespace lamella::kernels
