// What a Model keeps, and how it is brought up to date.
#pragma once

#include "lamella/model.hpp"
#include "pipeline/mesh_output.hpp"

namespace lamella {

struct Model::State {
  Lattice lattice;
  BuildOptions options;
  BackendChoice backend;
  bool rounds = true;
  Plan plan;
  std::vector<std::uint32_t> unfit;
  Surfaces surfaces;
  std::vector<std::uint64_t> fused_keys;  // Equal keys give equal fused junctions.
  Report::Seconds seconds;
  bool has_inherited = false;

  std::unique_ptr<BuildContext> context() const;
  static const State& of(const Model& model) { return *model.state_; }
};

// Plans every state and meshes what it lacks. They share an back end, and their films share
// batches.
void complete(const std::vector<Model::State*>& states, MesherPool& pool, bool inherit);

// The state was complete before the listed struts changed. If nothing near them is crowded, before
// or after, this updates only their cuts and films. If it returns false, `complete` must follow.
bool update_locally(Model::State& state, const std::vector<std::uint32_t>& changed,
                    MesherPool& pool, bool inherit);

}  // namespace lamella
