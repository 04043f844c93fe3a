// What a Model keeps.
#pragma once

#include "lamella/model.hpp"
#include "pipeline/surface.hpp"

namespace lamella {

struct Model::State {
  Lattice lattice;
  BuildOptions options;
  BackendChoice backend;
  Surface surface;  // Finished, and valid in float32.
  Report::Seconds seconds;
  bool has_inherited = false;  // Some film may have an earlier one's connectivity.

  BuildContext context() const {
    return {lattice, options, surface.plan, backend, Precision::float32, surface.tiling};
  }
  static const State& of(const Model& model) { return *model.state_; }
};

}  // namespace lamella
