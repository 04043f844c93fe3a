// Builds a fused junction, and mends it until its refined surface is proven free of crossings.
#pragma once

#include "fused/junction.hpp"
#include "model/mesher.hpp"

namespace lamella {

struct Fusion {
  // A sheet without a shape was too large to keep; `remake` gives it again.
  std::vector<Sheet> sheets;
  std::vector<Shell> shells;
  std::shared_ptr<const FusedJunction> junction;
  int level = 0;

  void remake(const Job& job, Mesher& mesher, std::size_t piece, Sheet& sheet) const;
};

// Keeps shapes of up to `room` bytes in all. Throws GeometryError if no attempt is valid.
Fusion fuse(const Job& job, MesherPool& pool, std::size_t index, std::uint64_t room);

// Rough, and from the plan alone.
double expected_faces(const Plan& plan, std::size_t index);

}  // namespace lamella
