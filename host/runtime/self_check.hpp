// Trials of the GPUs against the CPU.
#pragma once

#include "runtime/backend_choice.hpp"

namespace lamella {

// Empty if the GPU gives the CPU's result, and otherwise why it must not be used.
std::string self_check(const BackendChoice& gpu, TrialBatch trial_batch);

// The text of `diagnose`.
std::string describe_machine(TrialBatch trial_batch);

}  // namespace lamella
