// A tile needs nothing of the others, and is the unit of memory, of ranks, of edits and of sharing.
#include <gtest/gtest.h>

#include <set>

#include "api/destination.hpp"
#include "contour_scratch.hpp"
#include "model/state.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/team.hpp"
#include "support/tiles.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

TEST(Sheets, TakeEachSquareOnceAndPassNoWayTwiceOnceJoined) {
  for (int metal = 0; metal < 256; ++metal) {
    int squares = 0;
    for (int octant = 0; octant < 8; ++octant) {
      for (const int bit : {1, 2, 4})
        squares += (metal >> octant & 1) > (metal >> (octant ^ bit) & 1);
    }
    for (const bool is_joined : {false, true}) {
      const kernels::Sheets& all = kernels::sheet_table()[kernels::sheet_case(metal, is_joined)];
      std::multiset<int> seen;
      int doubled = 0;
      for (int s = 0; s < all.count; ++s) {
        const kernels::Sheet& sheet = all.sheets[s];
        seen.insert(sheet.squares, sheet.squares + sheet.count);
        doubled += sheet.count - int(std::set<int>(sheet.ways, sheet.ways + sheet.count).size());
      }
      EXPECT_EQ(seen.size(), squares) << metal;
      EXPECT_EQ(std::set<int>(seen.begin(), seen.end()).size(), squares) << metal;
      EXPECT_EQ(doubled, is_joined ? 0 : all.doubled_way != kernels::kNoWay) << metal;
    }
  }
}

bool same_control(const TileMesh& a, const TileMesh& b) {
  return same_bits(a.control.position, b.control.position) &&
         same_bits(a.control.normal, b.control.normal) &&
         same_bits(a.control.radius, b.control.radius) &&
         same_bits(a.control.faces, b.control.faces);
}

TEST(Tile, HasTheSameBitsAloneAsAmongAll) {
  for (const Lattice& lattice : {thick_lattice(40), graded_crossing()}) {
    const Tiled tiled(lattice);
    ASSERT_GT(tiled.tiling->size(), 7U);
    const std::vector<TileMesh> together = tiled.cut(tiled.all());
    for (const std::uint32_t tile : tiled.all())
      EXPECT_TRUE(same_control(tiled.cut({tile})[0], together[tile])) << tile;
  }
}

// Two tilings of lattices that differ in one place.
TEST(Tile, ThatKeepsItsKeyKeepsItsMesh) {
  Lattice graded = thick_lattice(300);
  for (Strut& s : graded.struts) {
    s.radius_a *= 0.5 + 0.12 * graded.nodes[s.a][0];
    s.radius_b *= 0.5 + 0.12 * graded.nodes[s.b][0];
  }
  for (Lattice lattice : {thick_lattice(300), graded}) {
    const Tiled before(lattice);
    lattice.nodes[3][1] += 0.04;
    const Tiled after(lattice);
    const std::vector<TileMesh> old = before.cut(before.all()), now = after.cut(after.all());
    std::size_t kept = 0;
    for (const std::uint32_t a : before.all()) {
      for (const std::uint32_t b : after.all()) {
        if ((*before.tiling)[a].key != (*after.tiling)[b].key) continue;
        ++kept;
        EXPECT_TRUE(same_control(old[a], now[b])) << a;
      }
    }
    EXPECT_GT(kept, now.size() / 4);
    EXPECT_LT(kept, now.size());
  }
}

TEST(Tiles, GiveTheSameBytesAndReportWithAnyMemoryThreadsAndRanks) {
  const Folder folder;
  Lattice lattice = thick_lattice(60);
  for (Strut strut : hollow_cube().struts) {  // A second junction, with a void.
    strut.a += std::uint32_t(lattice.nodes.size());
    strut.b += std::uint32_t(lattice.nodes.size());
    lattice.struts.push_back(strut);
  }
  for (const Point& p : hollow_cube().nodes) lattice.nodes.push_back({p[0] - 30, p[1], p[2]});
  for (const char* file : {"a.stl", "a.ply"}) {
    BuildOptions options;
    const Report whole = build(lattice, options, folder / file);
    const std::string bytes = folder.read(file);
    EXPECT_GT(whole.voids, 0U);
    options.memory = 1 << 20;
    options.threads = 1;
    build(lattice, options, folder / file);
    EXPECT_TRUE(folder.read(file) == bytes) << file;
    ThreadTeam::run(3, [&](Team& team) {
      const Report shared = build(lattice, options, folder / file, {false, false, &team});
      EXPECT_EQ(std::tuple(shared.vertices, shared.bodies, shared.voids),
                std::tuple(whole.vertices, whole.bodies, whole.voids));
      EXPECT_GT(shared.seconds.fuse, 0);
    });
    EXPECT_TRUE(folder.read(file) == bytes) << file << " from ranks";
  }
}

TEST(Tiles, AreASolidWithTheReportedMeasuresAtAnyFineness) {
  BuildOptions even;
  even.edge_length = 0.07;
  for (const auto& [lattice, options] : {std::pair{thick_lattice(30), BuildOptions{}},
                                         {thick_lattice(30), at_level(0)},
                                         {thick_lattice(30), even},
                                         {graded_crossing(), at_level(2)}}) {
    ASSERT_GT(Tiled(lattice).tiling->size(), 7U);
    Report report;
    const Verdict verdict = judge(stream_mesh(lattice, options, &report), lattice);
    EXPECT_EQ(verdict.fault, "");
    EXPECT_EQ(verdict.vertices, report.vertices);
    EXPECT_EQ(verdict.shells, report.bodies + report.voids);
    EXPECT_NEAR(report.volume / verdict.volume, 1, 1e-4);
  }
}

TEST(Tiles, OfAPeriodicLatticeShareTheirMeshes) {
  Lattice lattice;
  constexpr int kCells = 120;  // A ladder with diagonals, too thick for films.
  for (std::uint32_t k = 0; k <= kCells; ++k) {
    lattice.nodes.insert(lattice.nodes.end(), {{4.7 * k, 0, 0}, {4.7 * k, 4.7, 0}});
    lattice.struts.push_back({2 * k, 2 * k + 1, 1, 1});
    if (k < kCells)
      lattice.struts.insert(
          lattice.struts.end(),
          {{2 * k, 2 * k + 2, 1, 1}, {2 * k + 1, 2 * k + 3, 1, 1}, {2 * k, 2 * k + 3, 1, 1}});
  }
  BuildOptions options = at_level(0);
  options.threads = 1;
  const Model model(lattice, options);
  std::set<const LocalPiece*> distinct;
  const std::vector<KeptTile>& tiles = Model::State::of(model).surface.tiles;
  for (const KeptTile& tile : tiles) distinct.insert(tile.piece.local.get());
  EXPECT_LT(2 * distinct.size(), tiles.size());
  EXPECT_EQ(judge(model.mesh(), lattice).fault, "");
}

TEST(Tiles, FarFromAnEditStayAndTheResultIsAFreshBuilds) {
  Model model(thick_lattice(250), at_level(0));
  Random random(3);
  for (int k = 0; k < 4; ++k) {
    const Model before = model;
    std::set<const LocalPiece*> earlier;
    for (const KeptTile& tile : Model::State::of(before).surface.tiles)
      earlier.insert(tile.piece.local.get());
    const auto node = std::uint32_t(random() % model.lattice().nodes.size());
    model.move_nodes({node},
                     {point(vec(model.lattice().nodes[node]) + Vec3d{0.05, -0.1 * k, 0.02})});
    const std::vector<KeptTile>& tiles = Model::State::of(model).surface.tiles;
    const auto fresh = std::count_if(tiles.begin(), tiles.end(), [&](const KeptTile& tile) {
      return earlier.count(tile.piece.local.get()) == 0;
    });
    EXPECT_GT(fresh, 0);
    EXPECT_LT(3 * fresh, tiles.size());
    EXPECT_EQ(difference(model.mesh(), Model(model.lattice(), model.options()).mesh()), 0) << k;
  }
}

// Finer cells are the answer to any fault, so they must not make faults of their own.
TEST(Tiles, WithFinerCellsAtCollarsAndSeamsAreStillASolid) {
  const Folder folder;
  Tiled tiled(load_case("crowded/foam"));
  std::uint32_t junction = 0;
  while (tiled.tiling->grid(junction).is_one_tile) ++junction;
  const FusedGrid& grid = tiled.tiling->grid(junction);
  ASSERT_GT(grid.collars.size(), 2U);
  const std::size_t coarse = build(tiled.lattice).triangles;
  for (int k = 0; k < 3; ++k) {
    const EndCircle& circle = grid.collars[k].circle;
    tiled.tiling->refine(
        junction, {{circle.point(circle.frame.u, Collar::kCutBack * circle.radius), -1 - k, 0}});
  }
  Surface surface;
  surface.plan = tiled.plan;
  surface.tiling = tiled.tiling;
  MesherPool pool({});
  tiled.options.verify = true;
  BuildRun run(tiled.lattice, tiled.options, Precision::float32, surface, pool);
  const Report report = deliver(run, {nullptr, folder / "a.stl"}, tiled.options);
  EXPECT_TRUE(report.verified);
  EXPECT_GT(report.triangles, coarse);
  EXPECT_EQ(surface.tiling->refinements(junction).size(), 3U);
}

TEST(Tiles, KeepTheirShapeFarFromTheOrigin) {
  const Folder folder;
  Lattice lattice = thick_lattice(16);
  BuildOptions options;
  options.verify = true;
  const double volume = build(lattice, options).volume;
  for (Point& p : lattice.nodes) p[0] += 1e6;
  EXPECT_NEAR(build(lattice, options, folder / "a.ply", {true}).volume / volume, 1, 3e-3);
}

}  // namespace
}  // namespace lamella::test
