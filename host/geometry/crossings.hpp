// Tests of triangle meshes for closure and self-intersection.
#pragma once

#include <optional>

#include "geometry/triangle_pair.hpp"

namespace lamella {

// In order: the triangles that have no area or are not finite, and if all are finite, those that
// cross another. `T` is float or double; both arrays hold three values an item.
template <class T>
std::vector<std::uint32_t> find_faulty(const T* positions, const std::uint32_t* triangles,
                                       std::size_t triangle_count);

// The centres of those.
template <class T>
std::vector<Vec3d> find_crossings(const T* positions, const std::uint32_t* triangles,
                                  std::size_t triangle_count);

// An edge that is not used exactly once in each direction, if there is one.
std::optional<std::array<std::uint32_t, 2>> find_open_edge(const std::uint32_t* triangles,
                                                           std::size_t triangle_count);

}  // namespace lamella
