// Takes tiles from their bricks to meshes that are proven by themselves.
#pragma once

#include "meshing/faults.hpp"
#include "meshing/piece_mesher.hpp"

namespace lamella {

// The level to which a fused junction's tiles are refined. It is the same for all, since they meet.
int fused_level(const BuildContext& context, std::size_t junction);

// Any thread may use it.
class TileMesher {
 public:
  // It keeps the meshes of tiles that repeat until they fill `room` bytes.
  TileMesher(const BuildContext& context, MesherPool& pool, std::uint64_t room);

  // Makes the control meshes of these tiles, in order, on all threads and in large windows. Each
  // waits until its tile is meshed.
  void contour(const std::vector<std::uint32_t>& tiles);

  // How many faces fill a window on each thread.
  double faces_at_once() const;
  // Instead of `contour`: the control mesh of a Model's piece.
  void offer(std::uint32_t tile, const PlacedPiece& kept);

  // Of all that a tile's mesh depends on, beside its control mesh and its place.
  std::uint64_t fineness(std::uint32_t tile) const { return fineness_[tile]; }
  // A piece that has no mesh yet.
  PlacedPiece place(std::uint32_t tile) const;
  // Gives the piece of any tile a mesh, or else makes it unfit and adds to `faults`. One that it
  // has stays if it is of the same control mesh, and then this returns false.
  bool mesh(PlacedPiece& piece, std::vector<Fault>& faults);

  // Adds where a piece crosses the others, which are its neighbours.
  void test_contacts(const PlacedPiece& piece, const std::vector<const PlacedPiece*>& others,
                     std::vector<Fault>& faults);

 private:
  using Control = std::shared_ptr<const TileMesh>;

  std::uint64_t key(std::uint32_t tile) const {
    return mix_hash(tiling_[tile].key, fineness(tile));
  }
  std::uint64_t find_fineness(std::size_t tile) const;
  std::vector<Control> cut(Range<const std::uint32_t> tiles,
                           const std::vector<Refinement>& more = {});
  Control take_control(std::uint32_t tile);
  bool take_shared(std::uint64_t key, PlacedPiece& piece);
  // Gives the places, in the grid, where it could not be made valid.
  std::vector<Vec3d> refine(const Control& control, std::uint64_t shared_key, PlacedPiece& piece);

  const BuildContext& context_;
  const Tiling& tiling_;
  MesherPool& pool_;
  std::vector<int> levels_;              // By junction.
  std::vector<std::uint64_t> fineness_;  // By tile.
  std::vector<std::uint64_t> repeated_;  // Keys, in order.

  std::mutex mutex_;
  std::unordered_map<std::uint32_t, Control> controls_;
  std::unordered_map<std::uint64_t, std::shared_ptr<LocalPiece>> shared_;
  std::int64_t room_;
};

// What a tile's mesh takes, with its facts.
std::int64_t tile_bytes(const LocalPiece& tile);

}  // namespace lamella
