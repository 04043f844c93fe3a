// What a Model keeps.
#pragma once

#include <tbb/task_arena.h>

#include "lamella/model.hpp"
#include "pipeline/surface.hpp"
#include "rig/remake.hpp"

namespace lamella {

// A value that is made when it is first asked for, by any thread. Copies start without it.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy& /*other*/) {}
  Lazy& operator=(const Lazy&) = delete;

  template <class Make>
  const T& get(const Make& make) const {
    const std::lock_guard lock(mutex_);
    if (!value_) tbb::this_task_arena::isolate([&] { value_ = std::make_unique<const T>(make()); });
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<const T> value_;
};

struct Model::State {
  BuildOptions options;
  BackendChoice backend;
  Report::Seconds seconds;
  std::vector<std::uint32_t> remade;  // By the last change.

  // As a fresh build makes them. The surface is finished, and valid in float32.
  Lattice lattice;
  Surface surface;

  // After an edit that keeps connectivity, those two are empty, and the model is this pose. What
  // the host sees of it is fetched only when it is asked for.
  PosedRig posed;
  std::shared_ptr<const State> base;  // The last state that was fresh.
  // The pose's own, unless some came from device arrays. With them the lattice outlives the GPU.
  std::shared_ptr<const Numbers> numbers;
  // What the lattice was when its triangles last changed. Null if it was that of `base`.
  std::shared_ptr<const Numbers> when_rigged;

  bool is_posed() const { return posed.rig != nullptr; }
  // Then the pose is the whole mesh.
  bool is_bare_pose() const {
    return is_posed() && base->lattice.solids.empty() && base->lattice.operations.empty();
  }
  const Lattice& graph() const;
  // All but the nodes' positions and the radii are up to date in it.
  const Lattice& unchanging() const { return is_posed() ? base->lattice : lattice; }
  // A state with the model's own lattice and surface, whether fresh or moved.
  const State& shown() const;
  // One with its lattice and a fresh surface.
  const State& fresh() const;
  // One with its settings and another lattice, and no surface.
  State like(Lattice other) const;

  // Unless it is posed.
  BuildContext context() const {
    return {lattice,        options,      surface.plan, backend, Precision::float32,
            surface.tiling, surface.moved};
  }
  static const State& of(const Model& model) { return model.state_->shown(); }
  static const State& own(const Model& model) { return *model.state_; }

 private:
  Lazy<Lattice> graph_;
  Lazy<State> shown_, fresh_;
};

// The model's mesh without its solids and operations.
Mesh bare_mesh(const Model& model);

// The struts that have another radius, or a node in another place.
std::vector<std::uint32_t> changed_struts(const Lattice& before, const Lattice& after);

// Gives a state, which has a new lattice and the surface of `before`, a fresh surface. The listed
// struts have changed, and none stands for all.
void refresh(Model::State& state, const Lattice& before, const std::vector<std::uint32_t>& changed);

// Fetches the meshes that alone keep a much larger allocation of a GPU's alive. The state is fresh.
void free_sparse_memory(Model::State& state);

}  // namespace lamella
