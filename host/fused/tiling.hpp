// Divides the fused junctions of a plan into tiles, each of which can be meshed by itself.
#pragma once

#include "fused/grid.hpp"
#include "geometry/flat_map.hpp"
#include "rules/surface.hpp"

namespace lamella {

// It has the polygons that start in its cube's bricks, and the collars that are cut there.
struct Tile {
  std::uint32_t junction;  // Its place among the plan's fused ones.
  Cube cube;
  int top_level;  // Its surface has no coarser bricks.
  Box bounds;     // In the grid. Its surface must stay inside.
  // Of all that its control mesh depends on, counted from the cube's centre. Tiles with the same
  // key have the same mesh.
  std::uint64_t key;
  float faces;  // A rough count.
};

// A rough count of the control faces on a capsule of a fused junction.
inline double expected_faces(const Capsule& capsule) {
  constexpr double kFacesPerRadius = 35;
  return kFacesPerRadius * (1 + capsule.length / capsule.widest());
}

class Tiling {
 public:
  // Besides a tile's number, these may stand for a cube.
  static constexpr std::uint32_t kDivided = kNone - 1;

  Tiling() = default;
  Tiling(const Lattice& lattice, const Plan& plan);

  std::size_t size() const { return tiles_.size(); }
  // By junction, and then along a curve that fills space.
  const Tile& operator[](std::size_t tile) const { return tiles_[tile]; }
  const FusedGrid& grid(std::size_t junction) const { return grids_[junction]; }
  const FusedGrid& grid_of(std::size_t tile) const { return grids_[tiles_[tile].junction]; }
  kernels::Placement placement(std::size_t tile) const;

  // The tile that a cube is, or kDivided if it is above the tiles. kNone if it is neither.
  std::uint32_t find(std::uint32_t junction, const Cube& cube) const;

  // Its collars' places in its grid, and their circles.
  std::vector<std::uint32_t> collars(std::size_t tile) const;
  std::vector<std::uint32_t> circles(std::size_t tile) const;
  std::uint32_t tile_of(std::uint32_t circle) const { return tile_of_[circle]; }

  // In order: the other tiles of its junction whose bounds meet its own.
  Range<const std::uint32_t> neighbours(std::size_t tile) const {
    return {neighbours_.data() + first_neighbour_[tile],
            neighbours_.data() + first_neighbour_[tile + 1]};
  }
  // The last of those and itself.
  std::uint32_t last_neighbour(std::size_t tile) const;

  const std::vector<Refinement>& refinements(std::uint32_t junction) const {
    return refinements_[junction];
  }
  // The tiles stay what they are, and those nearby get new keys.
  void refine(std::uint32_t junction, const std::vector<Refinement>& more);

 private:
  void add_tiles(std::uint32_t junction);
  void descend(std::uint32_t junction, const Cube& cube, const std::vector<std::uint32_t>& members);
  void find_neighbours(std::size_t first, std::size_t last);
  void describe(std::size_t tile, std::vector<std::uint32_t>& scratch);

  std::vector<FusedGrid> grids_;
  std::vector<std::vector<Refinement>> refinements_;
  std::vector<Tile> tiles_;
  FlatMap<std::uint32_t> cubes_;
  std::vector<std::uint32_t> tile_of_;  // By circle.
  // Of all collars, junction by junction: the first of each junction, and those of each tile.
  std::vector<std::uint32_t> first_collar_;
  Groups collars_;
  std::vector<std::uint32_t> first_neighbour_{0}, neighbours_;
};

}  // namespace lamella
