// The jobs of a batch, from JSON.
#pragma once

#include "flags.hpp"

namespace lamella::cli {

struct BatchJob {
  bool makes = false;
  Words words;  // As they would follow `lamella build` or `lamella make`.
  std::string output;

  std::string text() const;
};

// Paths in it count from the manifest's folder, and come back absolute. Throws InputError.
std::vector<BatchJob> read_manifest(const std::string& path);

}  // namespace lamella::cli
