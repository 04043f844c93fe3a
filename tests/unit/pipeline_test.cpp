// Every kind of build goes through one pipeline, and does no work twice.
#include <gtest/gtest.h>

#include "geometry/basics.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/solids.hpp"
#include "support/team.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

// A lattice of plain films, and a hub with a thin strut in the crotch of two thick ones. No film
// is true to that, which shows only once it is built. The hub is node `place`. With `short_strut`,
// the fused junction there takes a neighbour too.
Lattice with_unfit_film(std::uint32_t place, bool short_strut = false) {
  Lattice lattice = irregular_lattice(24, 40, 0.03);
  constexpr double kScale = 0.1;
  const Vec3d hub{0, 0, -6};
  const auto first = std::uint32_t(lattice.nodes.size());
  lattice.nodes.push_back(point(hub));
  for (const auto& [tip, radius] :
       {std::pair{direction({-15, -10, 15}) * (short_strut ? 8.0 : 23.0), 1.0},
        {{-20, 5, 40}, 0.2},
        {{-15, 5, 15}, 1},
        {{-15, -15, 15}, 0.1}}) {
    lattice.struts.push_back(
        {first, std::uint32_t(lattice.nodes.size()), kScale * radius, kScale * radius});
    lattice.nodes.push_back(point(hub + tip * kScale));
  }
  std::swap(lattice.nodes[first], lattice.nodes[place]);
  for (Strut& s : lattice.struts) {
    for (std::uint32_t* node : {&s.a, &s.b})
      *node = *node == first ? place : *node == place ? first : *node;
  }
  return lattice;
}

struct Beginnings final : Sink {
  int count = 0;
  void begin() override { ++count; }
  void add(const Part& /*part*/) override {}
};

// The first node, one among the hub's neighbours, and the last.
constexpr std::uint32_t kPlaces[] = {0, 26, 28};

TEST(UnfitFilm, IsFusedWithoutStartingOver) {
  for (const std::uint32_t place : kPlaces) {
    const Lattice lattice = with_unfit_film(place);
    ASSERT_TRUE(check(lattice).places.empty());
    Beginnings beginnings;
    EXPECT_EQ(build(lattice, at_level(1), beginnings).fused, 1U);
    EXPECT_EQ(beginnings.count, 1) << place;
    EXPECT_EQ(judge(stream_mesh(lattice, at_level(1)), lattice).fault, "") << place;
  }
}

TEST(UnfitFilm, StartsOverIfItTakesANeighbourThatWasDelivered) {
  const Lattice lattice = with_unfit_film(28, true);
  Beginnings beginnings;
  build(lattice, at_level(1), beginnings);
  EXPECT_EQ(beginnings.count, 2);
  EXPECT_EQ(judge(stream_mesh(lattice, at_level(1)), lattice).fault, "");
}

// A model knows its final plan before it writes anything.
TEST(UnfitFilm, GivesTheBytesOfTheFinalPlanInEveryKindOfBuild) {
  const Folder folder;
  const Lattice other = load_case("junction/tee");
  BuildOptions options = at_level(2);
  options.memory = 1 << 20;
  for (const bool short_strut : {false, true}) {
    for (const std::uint32_t place : kPlaces) {
      Lattice lattice = with_unfit_film(place, short_strut);
      if (place != kPlaces[1]) lattice.solids = {box_solid({-0.8, -9, -9}, {-0.6, 9, 9})};
      const Model model(lattice, options);
      ASSERT_GT(model.report().fused, check(lattice).places.size());
      const auto expect_kept_bytes = [&](const std::string& file, const char* way) {
        model.save(folder / ("kept-" + file));
        EXPECT_TRUE(folder.read(file) == folder.read("kept-" + file))
            << file << " " << way << ", at " << place << (short_strut ? " with a short strut" : "");
      };
      for (const char* file : {"a.ply", "a.glb", "a.step"}) {
        build(lattice, options, folder / file);
        expect_kept_bytes(file, "streamed");
      }
      build_many(
          {{&other, at_level(2), "", {}}, {&lattice, options, folder / "b.ply", {}}},
          [](std::size_t, const Report*, const std::string& error) { EXPECT_EQ(error, ""); });
      expect_kept_bytes("b.ply", "in a batch");
      for (const int ranks : {2, 7}) {
        ThreadTeam::run(ranks, [&](Team& team) {
          build(lattice, options, folder / "c.ply", {false, false, &team});
        });
        expect_kept_bytes("c.ply", "from ranks");
      }
    }
  }
}

// One tile of this lattice crosses itself at its seam, so it cannot mend that alone.
TEST(FaultyTile, GetsFinerCellsAndTheSameBytesInEveryKindOfBuild) {
  const Folder folder;
  const Lattice lattice = load_case("mending/graded-foam");
  Beginnings beginnings;
  build(lattice, {}, beginnings);
  EXPECT_GT(beginnings.count, 1);
  Model model(lattice);
  EXPECT_EQ(judge(model.mesh(), lattice).fault, "");
  build(lattice, {}, folder / "built.ply");
  ThreadTeam::run(3, [&](Team& team) {
    build(lattice, {}, folder / "ranks.ply", {false, false, &team});
  });
  model.move_nodes({0}, {point(vec(lattice.nodes[0]) + Vec3d{0.3, 0, 0})});
  model.move_nodes({0}, {lattice.nodes[0]});
  model.save(folder / "kept.ply");
  for (const char* file : {"ranks.ply", "kept.ply"})
    EXPECT_TRUE(folder.read(file) == folder.read("built.ply")) << file;
}

TEST(Saving, AModelGivesABuildsBytesWithoutContouringAgain) {
  const Folder folder;
  BuildOptions coarse;
  coarse.tolerance = 0.04;  // Its circles are those of level 0, and its films are not.
  for (const BuildOptions& options : {coarse, at_level(2)}) {
    const Lattice lattice = load_case("crowded/crossing");
    const Model model(lattice, options);
    for (const auto& [file, write] :
         {std::pair{"a.step", WriteOptions{}}, {"a.usda", {}}, {"a.ply", {true}}}) {
      EXPECT_GT(build(lattice, options, folder / file, write).seconds.fuse, 0);
      const std::string built = folder.read(file);
      EXPECT_EQ(model.save(folder / file, write).seconds.fuse, 0) << file;
      EXPECT_TRUE(folder.read(file) == built) << file;
    }
  }
}

TEST(Saving, AModelAtTheLevelOfStepRefinesNothingAgain) {
  const Folder folder;
  const Report report = Model(load_case("junction/tee"), at_level(2)).save(folder / "a.step");
  EXPECT_GT(report.spline_faces, 0U);
  EXPECT_EQ(report.seconds.tables, 0);
}

TEST(Saving, ShowsTheConnectivityThatAnEditKept) {
  const Folder folder;
  Model model(load_case("junction/irregular-6"), at_level(1));
  const std::uint64_t before = model.save(folder / "a.usda").triangles;
  const Point end = model.lattice().nodes[1];
  ASSERT_TRUE(model.move_nodes({1}, {{end[0] + 0.9, end[1] - 0.6, end[2]}}, Connectivity::keep)
                  .same_connectivity);
  ASSERT_NE(build(model.lattice(), at_level(0)).triangles, before);
  EXPECT_EQ(model.save(folder / "a.usda").triangles, before);
  EXPECT_NEAR(model.save(folder / "a.step").volume / model.report().volume, 1, 0.02);
}

TEST(Saving, FindsAFusedJunctionsCirclesAfterAnEditHasRenumberedThem) {
  const Folder folder;
  Model model(Lattice{{{30, 0, 0},
                       {50, 0, 0},
                       {40, -9, 9},
                       {40, 9, 9},
                       {-9, 0, 0},
                       {9, 0, 0},
                       {0, -9, 1},
                       {0, 9, 1}},
                      {{0, 1, 1, 1}, {2, 3, 1, 1}, {4, 5, 1, 1}, {6, 7, 1, 1}}},
              at_level(1));
  model.move_nodes({2, 3}, {{40, -9, 1}, {40, 9, 1}});
  ASSERT_EQ(model.save(folder / "kept.step").fused, 2U);
  build(model.lattice(), at_level(1), folder / "built.step");
  EXPECT_TRUE(folder.read("kept.step") == folder.read("built.step"));
}

TEST(Ranks, MeshEachJunctionOnceThoughPlyNeedsIds) {
  const Folder folder;
  const Lattice lattice = load_case("plain/tets");
  // A rank reports its progress after each chunk.
  const auto reports = [&](const char* file) {
    std::atomic<int> count = 0;
    BuildOptions options = at_level(3);
    options.progress = [&](const Progress&) { return ++count > 0; };
    ThreadTeam::run(3, [&](Team& team) {
      build(lattice, options, folder / file, {false, false, &team});
    });
    return count.load();
  };
  EXPECT_GT(reports("a.stl"), 12);  // Most are of chunks.
  EXPECT_EQ(reports("a.ply"), reports("a.stl"));
}

TEST(Ranks, WriteTheFileOfOneProcessWithRingsSeamsAndSolids) {
  const Folder folder;
  Lattice lattice = load_case("crowded/dense-octet");
  lattice.solids = {{{{90, 0, 0}, {96, 0, 0}, {90, 1, 0}, {90, 0, 1}},
                     {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}}};
  BuildOptions rings;
  rings.edge_length = 0.5;
  for (const auto& [each, options] :
       {std::pair{lattice, at_level(1)}, {load_case("crowded/crossing"), rings}}) {
    const Report alone = build(each, options, folder / "one.ply");
    ThreadTeam::run(3, [&, &each = each, &options = options](Team& team) {
      const Report report = build(each, options, folder / "three.ply", {false, false, &team});
      EXPECT_EQ(report.vertices, alone.vertices);
      EXPECT_EQ(report.bodies, alone.bodies);
    });
    EXPECT_TRUE(folder.read("one.ply") == folder.read("three.ply"));
  }
}

}  // namespace
}  // namespace lamella::test
