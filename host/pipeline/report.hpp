// The report of a finished build.
#pragma once

#include "pipeline/tally.hpp"

namespace lamella {

// The tally is of all junctions and spans. Solids that it lacks are added here, and no times.
Report make_report(const BuildContext& context, const Tally& tally);

}  // namespace lamella
