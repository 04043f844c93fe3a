// What the programs share in talking to a terminal.
#pragma once

#include "flags.hpp"
#include "lamella/build.hpp"

namespace lamella::cli {

// Runs a command, prints any error, and gives the exit status: 1 for a failure, 2 for bad input,
// and 130 after Ctrl-C.
int run_program(const std::function<int()>& command);

// Stops a build after Ctrl-C. Unless quiet, it states the size of a long build first, and shows a
// bar on a terminal.
std::function<bool(const Progress&)> progress_printer(bool quiet);
void clear_progress();
bool is_interrupted();

// A message or a report of the library, with flags for the options that it names.
std::string with_flags(const std::string& message);
Report with_flags(Report report);

void print_warnings(const Words& warnings);
std::string size_text(double bytes);

}  // namespace lamella::cli
