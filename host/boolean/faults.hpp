// Finds triangles of a large mesh.
#pragma once

#include "boolean/triangle_mesh.hpp"
#include "geometry/parallel.hpp"

namespace lamella {

// All of these give them in order.
template <class Holds>
std::vector<std::uint32_t> triangles_where(const std::vector<Triangle>& triangles,
                                           const Holds& holds) {
  const auto search = [&](std::size_t first, std::size_t last, std::vector<std::uint32_t>& found) {
    for (std::size_t t = first; t < last; ++t) {
      if (holds(triangles[t])) found.push_back(std::uint32_t(t));
    }
  };
  return gather_in_order<std::uint32_t>(triangles.size(), 65536, search);
}

// Those with a marked corner.
std::vector<std::uint32_t> triangles_at(const TriangleMesh& mesh, const std::vector<bool>& points);

// Those that have no area, cross another, or have a corner where another vertex is.
std::vector<std::uint32_t> find_faults(const TriangleMesh& mesh);

}  // namespace lamella
