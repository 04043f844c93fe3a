// The tiles of a lattice, and the stages that make them.
#pragma once

#include "meshing/tile_mesher.hpp"

namespace lamella::test {

// A lattice that is crowded all over, and is one fused junction of many tiles.
Lattice thick_lattice(std::size_t nodes);

// Struts of three sizes through one place, so that their grid has several levels and tiles.
Lattice graded_crossing();

struct Tiled {
  explicit Tiled(Lattice graph, const BuildOptions& settings = {});

  // Opens a window on the tiles, and gives their control meshes.
  std::vector<TileMesh> cut(const std::vector<std::uint32_t>& tiles) const;
  std::vector<std::uint32_t> all() const;

  Lattice lattice;
  BuildOptions options;
  Plan plan;
  std::shared_ptr<Tiling> tiling;
  BuildContext context;
};

}  // namespace lamella::test
