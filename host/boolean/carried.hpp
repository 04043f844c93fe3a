// The solids that a lattice carries, made into one that does not cross itself.
#pragma once

#include "boolean/combine.hpp"

namespace lamella {

class CarriedSolids {
 public:
  // The message for a solid with such a fault as "is not closed".
  using Refusal = std::function<std::string(std::size_t solid, const std::string& fault)>;
  static std::string cannot_unite(std::size_t solid, const std::string& fault);

  // One of them has a triangle. They are rounded, and united with each other. Throws InputError if
  // one is open, or crosses itself by more than can be mended.
  CarriedSolids(const std::vector<Solid>& solids, bool in_float32, double depth,
                const std::function<void()>& poll, const Refusal& refusal = cannot_unite);

  const ClosedMesh& whole() const { return *whole_; }
  // The solid that a triangle of the whole is from.
  std::uint32_t owner_of(std::size_t triangle) const { return owners_[triangle]; }

  // As they were given, unless they had to be mended.
  const std::vector<Solid>& each() const { return solids_; }
  std::size_t mended_count() const { return mended_; }
  // Whether these triangles are all of a solid's, unchanged.
  bool is_intact(std::size_t solid, const TriangleMesh& mesh) const;

 private:
  std::vector<Solid> solids_;
  std::vector<std::uint64_t> fingerprints_;
  std::size_t mended_ = 0;
  std::optional<ClosedMesh> whole_;
  std::vector<std::uint32_t> owners_;
};

}  // namespace lamella
