// A tiling that is made from the one before an edit, held against one that is made anew.
#include <gtest/gtest.h>

#include "support/graphs.hpp"
#include "support/tiles.hpp"

namespace lamella::test {
namespace {

// Of all that the pipeline asks a tiling about a tile.
std::uint64_t digest(const Tiling& tiling, std::size_t number) {
  const Tile& tile = tiling[number];
  const FusedGrid& grid = tiling.grid_of(number);
  std::uint64_t hash =
      hash_points(mix_hash(tile.key, tile.cube.key(tile.junction)), tile.bounds.lower,
                  tile.bounds.upper, grid.origin, Vec3d{tile.faces, grid.scale, grid.widest});
  hash = mix_hash(mix_hash(hash, tile.top_level), tiling.find(tile.junction, tile.cube));
  for (const std::uint32_t k : tiling.collars(number))
    hash = mix_hash(mix_hash(hash, k), grid.collars[k].exact);
  for (const std::uint32_t circle : tiling.circles(number))
    hash = mix_hash(mix_hash(hash, circle), tiling.tile_of(circle));
  for (const std::uint32_t other : tiling.neighbours(number)) hash = mix_hash(hash, other);
  std::vector<std::uint32_t> near;
  grid.members_near(tile.bounds, near);
  for (const std::uint32_t m : near) {
    const Member& member = grid.members[m];
    hash = mix_hash(mix_hash(mix_hash(hash, m), member.source), member.first_collar);
    hash = hash_points(hash, member.capsule.start, member.capsule.end());
  }
  return hash;
}

void expect_equal(const Tiling& own, const Tiling& fresh) {
  ASSERT_EQ(own.size(), fresh.size());
  for (std::size_t tile = 0; tile < own.size(); ++tile)
    ASSERT_EQ(digest(own, tile), digest(fresh, tile)) << "tile " << tile;
}

struct Counts {
  int shared = 0, inherited = 0, recounted = 0;
};

// Each tiling comes from the last, so that what is handed on wrongly adds up.
void edit_many_times(Lattice lattice, int edits, Counts& counts) {
  Random random(16);
  std::normal_distribution<double> normal;
  Plan plan = make_plan(lattice, {});
  Tiling tiling(lattice, plan);
  for (int k = 0; k < edits; ++k) {
    std::vector<bool> moved(lattice.nodes.size());
    const std::size_t node = random() % moved.size();
    moved[node] = true;
    const std::vector<std::uint32_t> changed = struts_at(lattice, moved);
    if (k % 4 == 3) {
      for (const std::uint32_t s : changed) lattice.struts[s].radius_b *= 0.9;
    } else {
      for (double& x : lattice.nodes[node]) x += (k % 4 == 0 ? 0.02 : 0.3) * normal(random);
    }
    if (k % 3 == 0) tiling.refine(0, {{tiling[0].cube.centre(), tiling.grid(0).finest - 1, 0}});
    const Plan earlier = std::exchange(plan, make_plan(lattice, {}));
    const std::vector<Kin> kin = find_kin(lattice, earlier, plan, changed);
    Tiling next(lattice, plan, tiling, kin);
    ASSERT_NO_FATAL_FAILURE(expect_equal(next, Tiling(lattice, plan))) << "edit " << k;
    for (std::size_t j = 0; j < kin.size(); ++j) {
      if (kin[j].forebear == kNone) continue;
      const FusedGrid& old = tiling.grid(kin[j].forebear);
      counts.shared += &next.grid(j) == &old;
      counts.inherited += !kin[j].is_same && next.grid(j).shares_world_grid(old);
    }
    counts.recounted += next.size() != tiling.size();
    tiling = std::move(next);
  }
}

// Over all edits, more members come than the tree of the late ones may hold.
TEST(Retiling, GivesTheFreshTilingOfOneLargeJunction) {
  Counts counts;
  edit_many_times(thick_lattice(300), 100, counts);
  EXPECT_GT(counts.inherited, 90);
  EXPECT_GT(counts.recounted, 5);
}

TEST(Retiling, GivesTheFreshTilingWhereCellsDiffer) {
  Lattice lattice = thick_lattice(120);
  for (std::size_t s = 0; s < lattice.struts.size(); s += 13) {
    lattice.struts[s].radius_a /= 5;
    if (s % 2 == 0) lattice.struts[s].radius_b /= 5;
  }
  Counts counts;
  edit_many_times(lattice, 30, counts);
  EXPECT_GT(counts.inherited, 20);
  edit_many_times(graded_crossing(), 8, counts);
}

TEST(Retiling, GivesTheFreshTilingWhereJunctionsJoinAndPart) {
  Lattice lattice = irregular_lattice(300, 1200, 0.08);
  for (Strut& s : lattice.struts) {
    if (std::abs(lattice.nodes[s.a][0] - 2.7) > 1.5) s.radius_a = s.radius_b = 0.18;
  }
  Counts counts;
  edit_many_times(lattice, 60, counts);
  EXPECT_GT(counts.shared, 60);
  EXPECT_GT(counts.inherited, 10);
}

}  // namespace
}  // namespace lamella::test
