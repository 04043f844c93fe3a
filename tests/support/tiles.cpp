#include "support/tiles.hpp"

#include "support/graphs.hpp"

namespace lamella::test {

Lattice thick_lattice(std::size_t nodes) { return irregular_lattice(nodes, 5 * nodes, 0.18); }

Lattice graded_crossing() {
  return {{{-9, 0.3, 0}, {9, 0, 1}, {0.2, -6, 0}, {0, 6, 1.5}, {1, 1, -4}, {0, 0.5, 5}},
          {{0, 1, 2, 1.6}, {2, 3, 0.5, 0.5}, {4, 5, 0.06, 0.06}}};
}

Tiled::Tiled(Lattice graph, const BuildOptions& settings)
    : lattice(std::move(graph)),
      options(settings),
      plan(make_plan(lattice, options)),
      tiling(std::make_shared<Tiling>(lattice, plan)),
      context(lattice, options, plan, {}, Precision::float32, tiling) {}

std::vector<std::uint32_t> Tiled::all() const {
  std::vector<std::uint32_t> tiles(tiling->size());
  std::iota(tiles.begin(), tiles.end(), 0);
  return tiles;
}

std::vector<TileMesh> Tiled::cut(const std::vector<std::uint32_t>& tiles) const {
  std::vector<TileMesh> meshes(tiles.size());
  Window window;
  kernels::Contour contour;
  bool is_whole = false;
  for (int rings = Window::kUsualRings; !is_whole; ++rings) {
    window.open(*tiling, {tiles.data(), tiles.data() + tiles.size()}, rings);
    context.backend.make()->contour(window.bricks(), contour);
    TileCutter cutter(*tiling, window, contour);
    is_whole = true;
    for (std::size_t k = 0; k < tiles.size(); ++k)
      is_whole = cutter.cut(tiles[k], meshes[k]) && is_whole;
  }
  return meshes;
}

}  // namespace lamella::test
