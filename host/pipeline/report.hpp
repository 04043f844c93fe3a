#pragma once

#include "pipeline/chunks.hpp"

namespace lamella {

// Everything but the times.
void fill_report(const BuildContext& context, const Streamed& streamed, Report& report);

// Adds a warning if the file at `path` cannot say what unit the report's numbers are in.
void warn_of_lost_unit(const std::string& path, Report& report);

// Throws GeometryError if the plan has a fused junction and the options forbid that.
void refuse_crowding(const Lattice& lattice, const BuildOptions& options, const Plan& plan);

}  // namespace lamella
