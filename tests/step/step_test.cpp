#include <gtest/gtest.h>

#include "cad.hpp"
#include "geometry/nearest.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

CadShape through_step(const Lattice& lattice, Report& report, const BuildOptions& options = {}) {
  const Folder folder;
  report = build(lattice, options, folder / "a.step");
  return CadShape(folder / "a.step");
}

class StepCase : public testing::TestWithParam<std::string> {};

std::vector<std::string> step_cases() {
  std::vector<std::string> names = case_names({"junction", "plain", "mixed"});
  // The last is one junction of several tiles.
  names.insert(names.end(), {"crowded/crossing", "crowded/short-bar", "crowded/end-on-side",
                             "crowded/fine-polyline"});
  return names;
}

INSTANTIATE_TEST_SUITE_P(, StepCase, testing::ValuesIn(step_cases()));

TEST_P(StepCase, IsOneValidSmoothSolidWithExactStruts) {
  const Lattice lattice = load_case(GetParam());
  Report report;
  const CadShape shape = through_step(lattice, report);
  EXPECT_TRUE(shape.is_valid());
  EXPECT_EQ(shape.solids(), 1);
  EXPECT_EQ(shape.analytic_faces(), report.cylinders);
  EXPECT_EQ(shape.faces(), report.cylinders + report.spline_faces);
  EXPECT_NEAR(shape.volume() / build(lattice, at_level(3)).volume, 1, 0.005);
  EXPECT_LT(shape.largest_tolerance(),
            1e-3 * radius_range(lattice).widest + 1e-7);  // The least that it knows.
  EXPECT_EQ(report.finely_faced, report.fused);
  if (report.fused > 0) return;
  EXPECT_EQ(report.cylinders, lattice.struts.size());
  EXPECT_LT(shape.sharpest_edge(), 1);
}

TEST(Step, FacesLieWithinTheToleranceOfTheLimitSurface) {
  for (const char* name : {"junction/irregular-6", "junction/corner", "crowded/crossing"}) {
    const Lattice lattice = load_case(name);
    const Mesh fine = Model(lattice, at_level(4)).mesh();
    const TriangleTree tree(fine.positions[0].data(), fine.triangles[0].data(),
                            fine.triangles.size());
    for (const double tolerance : {0.01, 0.003}) {
      BuildOptions options;
      options.tolerance = tolerance;
      Report report;
      double most = 0;
      const std::vector<Point> points = through_step(lattice, report, options).surface_points();
      EXPECT_GT(points.size(), report.spline_faces) << name;
      for (const Point& p : points)
        most = std::max(most, norm(tree.nearest(vec(p)).point - vec(p)));
      EXPECT_LT(most, tolerance * radius_range(lattice).widest) << name;
    }
  }
}

TEST(Step, CanBeCutByABoxAndFusedToAPlate) {
  Report report;
  const CadShape shape =
      through_step(star({{1, 1, 1}, {1, -1, 1}, {-1, 0, 1}, {0, 0, -1}}), report);
  const CadShape upper = shape.cut_by_box({-20, -20, -20}, {20, 20, 0.7}),
                 lower = shape.cut_by_box({-20, -20, 0.7}, {20, 20, 20});
  EXPECT_TRUE(upper.is_valid() && lower.is_valid());
  EXPECT_NEAR((upper.volume() + lower.volume()) / shape.volume(), 1, 1e-3);
  const CadShape joined = shape.fused_with_box({-20, -20, -20}, {20, 20, 0.7});
  EXPECT_TRUE(joined.is_valid());
  EXPECT_EQ(joined.solids(), 1);
  EXPECT_NEAR(joined.volume() - 40 * 40 * 20.7, upper.volume(), 0.01 * upper.volume());
}

TEST(Step, CarriesItsUnit) {
  Lattice lattice = load_case("plain/one-strut");
  for (const auto& [unit, millimetres] : {std::pair{Unit::inch, 25.4}, {Unit::centimeter, 10.0}}) {
    lattice.unit = unit;
    Report report;
    const double volume = through_step(lattice, report).volume();
    EXPECT_NEAR(std::cbrt(volume / report.volume) / millimetres, 1, 0.002);
  }
}

TEST(Step, HasASolidForEachBodyWithFlatEndsAndCarriedMeshes) {
  Lattice lattice{{{0, 0, 0}, {0, 0, 5}, {9, 0, 0}, {9, 0, 5}}, {{0, 1, 1, 1}, {2, 3, 1, 2}}};
  lattice.flat_ends = {1, 1, 1, 1};
  lattice.solids = {{{{20, 0, 0}, {26, 0, 0}, {20, 1, 0}, {20, 0, 1}},
                     {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}}};
  Report report;
  const CadShape shape = through_step(lattice, report);
  EXPECT_TRUE(shape.is_valid());
  EXPECT_EQ(shape.solids(), 3);
  EXPECT_NEAR(shape.volume(), 5 * kPi + 5 * kPi * 7 / 3 + 1, 1e-3);
}

TEST(Step, AClosedVoidIsAShellOfItsBody) {
  Report report;
  const CadShape shape = through_step(hollow_cube(), report);
  ASSERT_EQ(report.voids, 1U);
  EXPECT_TRUE(shape.is_valid());
  EXPECT_EQ(shape.solids(), 1);
  EXPECT_EQ(shape.shells(), 2);
  EXPECT_NEAR(shape.volume() / report.volume, 1, 0.005);
}

}  // namespace
}  // namespace lamella::test
