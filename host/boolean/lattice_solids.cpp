#include "boolean/lattice_solids.hpp"

#include <fmt/core.h>

namespace lamella {
namespace {

CarriedSolids::Refusal refusal_for(const Operation& operation, std::size_t index) {
  const std::string name =
      operation.name.empty() ? fmt::format("the solid of operation {}", index + 1) : operation.name;
  return [name](std::size_t, const std::string& fault) {
    return fmt::format("{} {}, so it has no inside to cut with; mend it in your CAD or mesh tool",
                       name, fault);
  };
}

}  // namespace

LatticeSolids::LatticeSolids(const Lattice& lattice, bool unites, bool in_float32, double depth,
                             const std::function<void()>& poll) {
  std::uint32_t triangles = 0;
  const auto add_step = [&](Boolean kind, std::size_t first_owner) {
    steps_.push_back({kind, &solids_.back().whole()});
    first_owners_.push_back(std::uint32_t(first_owner));
    first_triangles_.push_back(triangles);
    triangles += std::uint32_t(steps_.back().solid->mesh().triangles.size());
  };
  const auto add_operations = [&](bool before_solids) {
    for (std::size_t k = 0; k < lattice.operations.size(); ++k) {
      const Operation& operation = lattice.operations[k];
      if (operation.before_solids != before_solids) continue;
      solids_.emplace_back(std::vector{operation.solid}, in_float32, depth, poll,
                           refusal_for(operation, k));
      add_step(operation.kind, lattice.solids.size() + k);
    }
  };
  add_operations(true);
  if (unites) {
    carried_ = &solids_.emplace_back(lattice.solids, in_float32, depth, poll);
    add_step(Boolean::join, 0);
  }
  add_operations(false);
}

std::size_t LatticeSolids::mended_count() const {
  std::size_t count = 0;
  for (const CarriedSolids& each : solids_) count += each.mended_count();
  return count;
}

LatticeSolids::Origin LatticeSolids::origin_of(std::uint32_t triangle) const {
  const auto step =
      std::uint32_t(std::upper_bound(first_triangles_.begin(), first_triangles_.end(), triangle) -
                    first_triangles_.begin() - 1);
  const std::uint32_t own = triangle - first_triangles_[step];
  return {step, own, first_owners_[step] + solids_[step].owner_of(own)};
}

}  // namespace lamella
