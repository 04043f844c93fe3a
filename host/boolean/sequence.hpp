// Booleans one after the other, each on what the last has left.
#pragma once

#include "boolean/combine.hpp"
#include "boolean/sieve.hpp"

namespace lamella {

// The zone has what is held for any of the steps, and `windings` those of the rest. In the result,
// the sources of each solid's triangles count on from those of the one before.
Combined combine_all(ContactZone zone, const BooleanSteps& steps, const StepWindings& windings,
                     const JoinLengths& lengths, const std::function<void()>& poll);

}  // namespace lamella
