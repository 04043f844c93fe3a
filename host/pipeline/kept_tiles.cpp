#include "pipeline/kept_tiles.hpp"

#include "geometry/parallel.hpp"
#include "pipeline/tile_pass.hpp"

namespace lamella {
namespace {

// Where a tile is, how fine it is, and its exact circles. An earlier tile with the same has the
// same mesh if it has the same control mesh.
std::uint64_t setting_of(const BuildContext& context, const TileMesher& mesher, std::uint32_t tile,
                         const PlacedPiece& piece) {
  const kernels::Placement& placement = piece.placement;
  std::uint64_t hash =
      hash_points(mix_hash((*context.tiling)[tile].cube.level, mesher.fineness(tile)),
                  placement.origin, placement.shift, Vec3d{placement.scale, context.rounding, 0});
  for (const std::uint32_t k : context.tiling->collars(tile))
    hash = mix_hash(hash, context.tiling->grid_of(tile).collars[k].exact);
  return hash >> 1;
}

// Returns the tiles that may have changed. They hold their earlier meshes, if any.
std::vector<std::uint32_t> line_up(BuildRun& run, const TileMesher& mesher) {
  const Tiling& tiling = *run.context.tiling;
  const std::vector<KeptTile> earlier =
      std::exchange(run.surface.tiles, std::vector<KeptTile>(tiling.size()));
  FlatMap<const KeptTile*> by_setting(earlier.size());
  for (const KeptTile& each : earlier) {
    if (!each.piece.is_unfit) by_setting.emplace(each.setting, &each);
  }
  std::vector<std::uint8_t> is_changed(tiling.size());
  for_each_index(tiling.size(), 256, [&](std::size_t number) {
    const auto tile = std::uint32_t(number);
    KeptTile& own = run.surface.tiles[tile];
    own.piece = mesher.place(tile);
    own.setting = setting_of(run.context, mesher, tile, own.piece);
    own.key = tiling[tile].key;
    const KeptTile* const* same = by_setting.find(own.setting);
    if (same != nullptr) own.piece.local = (*same)->piece.local;
    is_changed[tile] = std::uint8_t(same == nullptr || (*same)->key != own.key);
  });
  std::vector<std::uint32_t> changed;
  for (std::uint32_t tile = 0; tile < tiling.size(); ++tile) {
    if (is_changed[tile] != 0) changed.push_back(tile);
  }
  return changed;
}

std::vector<Fault> mesh_and_test(BuildRun& run) {
  TileMesher mesher(run.context, run.pool, std::numeric_limits<std::int64_t>::max());
  std::vector<KeptTile>& tiles = run.surface.tiles;
  const std::vector<std::uint32_t> changed = line_up(run, mesher);
  mesher.contour(changed);
  std::vector<std::vector<Fault>> faults(changed.size());
  std::vector<std::uint8_t> is_new(tiles.size());
  std::atomic<std::size_t> done = 0;
  for_each_index(changed.size(), 1, [&](std::size_t k) {
    is_new[changed[k]] = std::uint8_t(mesher.mesh(tiles[changed[k]].piece, faults[k]));
    run.context.progress.poll(double(++done) / double(changed.size()));
  });
  for_each_index(changed.size(), 1, [&](std::size_t k) {
    const std::uint32_t tile = changed[k];
    if (is_new[tile] == 0 || !tiles[tile].piece.local) return;
    std::vector<const PlacedPiece*> others;
    for (const std::uint32_t other : run.context.tiling->neighbours(tile)) {
      if (tiles[other].piece.local && (other < tile || is_new[other] == 0))
        others.push_back(&tiles[other].piece);
    }
    mesher.test_contacts(tiles[tile].piece, others, faults[k]);
  });
  std::vector<Fault> all;
  for (std::size_t k = 0; k < changed.size(); ++k) {
    all.insert(all.end(), faults[k].begin(), faults[k].end());
    tiles[changed[k]].piece.is_unfit = !faults[k].empty();
  }
  return all;
}

void check_seams(const std::vector<KeptTile>& tiles) {
  std::atomic<std::uint64_t> sum = 0;
  for_each_index(tiles.size(), 16, [&](std::size_t k) {
    const PlacedPiece& piece = tiles[k].piece;
    if (piece.local) sum += seam_checksum(*piece.local->tile, seam_keys(piece));
  });
  require_closed_seams(sum);
}

}  // namespace

void refresh_tiles(BuildRun& run) {
  lay_tiles(run);
  while (refine_tiles(run, mesh_and_test(run))) {
  }
  // Every output checks this as it goes, but a device view is no output.
  if (run.context.backend.kind == Backend::cuda) check_seams(run.surface.tiles);
}

}  // namespace lamella
