// Control meshes and meshes, for the tests and benchmarks that go below the public interface.
#pragma once

#include "backend.hpp"
#include "lamella/lattice.hpp"

namespace lamella::test {

// The control meshes of the films at the first `count` nodes.
kernels::Batch film_batch(const Lattice& lattice, std::size_t count,
                          kernels::Energy energy = kernels::Energy::blend);

std::vector<kernels::RefinedMesh> run(kernels::Backend& backend, const kernels::Batch& batch,
                                      const kernels::Settings& settings);

// The largest distance between positions or normals; infinite if the triangles differ.
double difference(const std::vector<kernels::RefinedMesh>& a,
                  const std::vector<kernels::RefinedMesh>& b);

// OpenSubdiv's plain Loop refinement and interpolation of the positions. Gives the last level's
// vertices, and adds its triangles to the count.
std::vector<Vec3f> loop_by_opensubdiv(const kernels::PieceView& piece, int level,
                                      std::size_t& triangles, bool full_topology = false);

}  // namespace lamella::test
