#include <gtest/gtest.h>

#include "geometry/basics.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

void expect_faithful_solid(const Lattice& lattice, BuildOptions options = {}) {
  Report report;
  const Verdict verdict = judge(stream_mesh(lattice, options, &report), lattice);
  EXPECT_EQ(verdict.fault, "");
  EXPECT_LT(verdict.thinning, 0.1);
  EXPECT_LT(verdict.bulge, 1);
  EXPECT_EQ(verdict.shells, report.bodies + report.voids);
  EXPECT_EQ(verdict.vertices, report.vertices);
  EXPECT_NEAR(report.volume / verdict.volume, 1, 2e-3);
}

class CrowdedCase : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, CrowdedCase, testing::ValuesIn(case_names({"mixed", "crowded"})));

TEST_P(CrowdedCase, IsAFaithfulSolid) { expect_faithful_solid(load_case(GetParam())); }

class RandomGraph : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Short, RandomGraph, testing::Range(0, 5 * kRandomKinds));

TEST_P(RandomGraph, IsAFaithfulSolid) { expect_faithful_solid(random_graph(GetParam())); }

TEST(MixedRadii, AThinStrutBesideABinsWallIsContoured) {
  expect_faithful_solid(random_graph(13), at_level(1));
}

TEST(MixedRadii, AThinStrutThatLeavesAThickOneWithNoFilletIsNotPinched) {
  BuildOptions options;
  options.fillet = 0;
  expect_faithful_solid(random_graph(1382), options);
}

TEST(Crowding, AStrutThatPassesAtTheEdgeOfABlendIsFusedOverALengthThatCanBeMeshed) {
  for (const double gap : {0.69, 0.697, 0.699, 0.6999}) {
    const double z = 2 + gap;
    expect_faithful_solid(
        {{{-10, 0, 0}, {10, 0, 0}, {0, 0, 0}, {0, 0, -1}, {0, -10, z}, {0, 10, z}},
         {{0, 1, 1, 1}, {2, 3, 1, 1}, {4, 5, 1, 1}}});
  }
}

Lattice two_struts(double gap) {
  return {{{-9, 0, 0}, {9, 0, 0}, {0, -9, gap}, {0, 9, gap}},
          {{0, 1, 1, 1}, {2, 3, 1, 1}},
          {},
          {},
          {},
          {17, 42}};
}

TEST(Crowding, CrossingStrutsAreListedByTheUsersNumbersAndStayCylindersElsewhere) {
  const Report report = build(two_struts(1));
  ASSERT_EQ(report.fused_places.size(), 1U);
  EXPECT_EQ(report.fused_places[0].struts, (std::vector<std::int64_t>{17, 42}));
  EXPECT_EQ(report.cylinders, 4U);
  EXPECT_EQ(report.films, 4U);
  EXPECT_EQ(report.bodies, 1U);
  EXPECT_EQ(build(two_struts(4)).bodies, 2U);
}

TEST(Crowding, CanBeRefusedByName) {
  BuildOptions options;
  options.crowded = Crowded::refuse;
  EXPECT_PRED2(says, refusal<GeometryError>([&] { build(two_struts(1), options); }), "17, 42");
}

TEST(Crowding, CheckFindsTheRadiusAtWhichStrutsTouch) {
  const Crowding found = check(two_struts(1));
  EXPECT_EQ(found.crowded_struts, 2U);
  EXPECT_NEAR(found.clear_radius, 0.49, 0.01);
  EXPECT_EQ(check(two_struts(0)).clear_radius, 0);
  Lattice lattice = load_case("crowded/dense-tets");
  set_radius(lattice, check(lattice).clear_radius);
  EXPECT_TRUE(check(lattice).places.empty());
}

TEST(Crowding, MarginsShrinkBeforeAnythingIsFused) {
  const Report report = build({{{0, 9, 0}, {0, 0, 0}, {3.3, 0, 0}, {3.3, 0, 9}},
                               {{0, 1, 1, 1}, {1, 2, 1, 1}, {2, 3, 1, 1}}});
  EXPECT_EQ(report.fused, 0U);
  EXPECT_EQ(report.tight_films, 2U);
}

TEST(Crowding, ShortStrutsThatTouchWithoutACommonNodeAreOneJunction) {
  Lattice chains;
  for (const double y : {0.0, 1.5, 30.0}) {
    for (int k = 0; k <= 20; ++k) {
      const auto node = std::uint32_t(chains.nodes.size());
      chains.nodes.push_back({0.3 * k, y + 0.1 * (k % 2), 0});
      if (k > 0) chains.struts.push_back({node - 1, node, 1, 1});
    }
  }
  const Report report = build(chains);
  ASSERT_EQ(report.fused, 2U);
  EXPECT_EQ(report.fused_places[0].struts.size(), 40U);
  EXPECT_EQ(report.bodies, 2U);
}

TEST(MixedRadii, AHairAtANodeIsFusedWithoutTryingAFilm) {
  const Lattice lattice{{{0, 0, 0}, {9, 0, 0}, {-1, 3, 0}}, {{0, 1, 1, 1}, {0, 2, 0.004, 0.004}}};
  EXPECT_EQ(check(lattice).places.size(), 1U);
  expect_faithful_solid(lattice);
}

TEST(Crowding, AClosedVoidIsReported) {
  const Lattice lattice = hollow_cube();
  EXPECT_EQ(build(lattice).voids, 1U);
  expect_faithful_solid(lattice);
}

TEST(MixedRadii, ConesAndBallsHaveTheirVolumes) {
  Lattice cone{{{0, 0, 0}, {0, 0, 20}}, {{0, 1, 1, 2}}};
  cone.flat_ends = {1, 1};
  EXPECT_NEAR(build(cone, at_level(4)).volume / (kPi * 20 * 7 / 3), 1, 1e-3);
  Lattice lollipop = star({{0, 0, 1}}, 20);
  lollipop.balls = {5, 0};
  expect_faithful_solid(lollipop);
  EXPECT_NEAR(build(lollipop, at_level(3)).volume / (kPi * (500.0 / 3 + 15 + 2.0 / 3)), 1, 0.01);
}

}  // namespace
}  // namespace lamella::test
