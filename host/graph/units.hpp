#pragma once

#include "lamella/lattice.hpp"

namespace lamella {

// The length of one unit. An unknown unit counts as a millimetre, as slicers take it.
double metres(Unit unit);

}  // namespace lamella
