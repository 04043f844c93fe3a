// The B-rep as a STEP file.
#pragma once

#include "io/files.hpp"
#include "lamella/build.hpp"

namespace lamella {

inline bool is_step(const std::string& path) {
  return extension(path) == "step" || extension(path) == "stp";
}

Report write_step(const Lattice& lattice, const BuildOptions& options, const std::string& path);

}  // namespace lamella
