#pragma once

#include "request.hpp"

namespace lamella::cli {

// `words` start with the command's name. `team` is null in a single process.
int run_command(const Words& words, Team* team);

int run_batch(const Words& words, Team* team);

// The report as JSON, with the figures that `make` adds.
std::string report_json(const Request& request, const Lattice& lattice, const Report& report);

}  // namespace lamella::cli
