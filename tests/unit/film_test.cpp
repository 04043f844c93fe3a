// Lattices in which every node has a film.
#include <gtest/gtest.h>

#include <fstream>

#include "geometry/basics.hpp"
#include "junction/star.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"
#include "support/zone.hpp"

namespace lamella::test {
namespace {

class ClearCase : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, ClearCase, testing::ValuesIn(case_names({"junction", "plain"})));

TEST_P(ClearCase, IsASolidWithTheGraphsGenusAndTheReportedMeasures) {
  const Lattice lattice = load_case(GetParam());
  Report report;
  const Verdict verdict = judge(stream_mesh(lattice, {}, &report), lattice);
  EXPECT_EQ(verdict.fault, "");
  EXPECT_EQ(verdict.shells, 1);
  EXPECT_EQ(verdict.genus, lattice.struts.size() - lattice.nodes.size() + 1);
  EXPECT_LT(verdict.thinning, 0.08);
  EXPECT_LT(verdict.bulge, 1);
  EXPECT_EQ(report.vertices, verdict.vertices);
  EXPECT_NEAR(report.volume / verdict.volume, 1, 1e-3);
  EXPECT_NEAR(report.area / verdict.area, 1, 1e-3);
  EXPECT_EQ(report.cylinders, lattice.struts.size());
  EXPECT_EQ(report.subdivision_faces, lattice.nodes.size());
  EXPECT_EQ(report.circles, 2 * lattice.struts.size());
}

TEST(Film, KeepsWithinTheLimitsOfEachKindOfNode) {
  std::ifstream table(LAMELLA_CASES "/junction-limits.tsv");
  std::string name;
  std::getline(table, name);
  int rows = 0;
  for (double mean = 0, bulge = 0, thinning = 0, curvature = 0;
       table >> name >> mean >> bulge >> thinning >> curvature; ++rows) {
    const Lattice lattice = load_case("junction/" + name);
    const ZoneShape found = measure_zone(Model(lattice, at_level(3)).mesh(), lattice);
    EXPECT_LT(found.mean_deviation, mean) << name;
    EXPECT_LT(found.curvature_rms, curvature) << name;
    EXPECT_LT(found.bulge, bulge) << name;
    EXPECT_LT(found.thinning, std::min(thinning, 0.02)) << name;
  }
  EXPECT_EQ(rows, 16);
}

TEST(Film, TheLimitsMeasureACylinderAsGeometrySays) {
  const Lattice lattice = star({{0, 0, 1}, {0, 0, -1}});
  Mesh mesh = Model(lattice, at_level(3)).mesh();
  for (auto& p : mesh.positions) p = {1.25F * p[0], 1.25F * p[1], p[2]};
  const ZoneShape found = measure_zone(mesh, lattice);
  EXPECT_NEAR(found.mean_deviation, 0.25, 0.002);
  EXPECT_NEAR(found.curvature_rms, 0.5 / 1.25, 0.01);
}

TEST(Film, TheBrepSaysWhoBordersWhom) {
  const Lattice lattice = load_case("plain/kelvin");
  const Brep brep = Model(lattice, at_level(0)).brep();
  ASSERT_EQ(brep.strut_faces.size(), lattice.struts.size());
  ASSERT_EQ(brep.junction_faces.size(), lattice.nodes.size());
  ASSERT_EQ(brep.circles.size(), 2 * lattice.struts.size());
  for (std::uint32_t f = 0; f < brep.junction_faces.size(); ++f) {
    for (const std::uint32_t c : brep.junction_faces[f].circles) {
      const Brep::Circle& circle = brep.circles[c];
      const Brep::StrutFace& face = brep.strut_faces[circle.strut_face];
      const Strut& strut = lattice.struts[face.strut];
      const std::uint32_t node = face.circles[0] == c ? strut.a : strut.b;
      EXPECT_EQ(circle.junction_face, f);
      EXPECT_EQ(brep.junction_faces[f].owner, node);
      EXPECT_LT(norm(direction(vec(circle.centre) - vec(lattice.nodes[node])) - vec(circle.axis)),
                1e-9);
    }
  }
}

TEST(Film, ARightAngleIsCutWhereTheMarginsSay) {
  BuildOptions options = at_level(0);
  const auto cut = [&] {
    return Model(star({{1, 0, 0}, {0, 1, 0}}), options).brep().circles[0].centre[0];
  };
  EXPECT_NEAR(cut(), 1 + 0.9, 1e-9);
  options.fillet = 0;
  EXPECT_NEAR(cut(), 1.3, 1e-9);
}

TEST(Film, AThinStrutIsOpenFromWhereItLeavesAThickOneOrTheBall) {
  Star tee;
  tee.ends = {{Frame(Vec3d{1, 0, 0}), 1, 0, 0, 3}, {Frame(Vec3d{0, 0, 1}), 0.6, 0, 0, 3}};
  EXPECT_NEAR(tee.open_from(1, {1, 0, 0}), 1, 1e-12);
  EXPECT_NEAR(tee.open_from(1, {0.6, 0.8, 0}), std::sqrt(1 - 0.48 * 0.48), 1e-12);
  EXPECT_NEAR(tee.open_from(1, {-1, 0, 0}), 0.8, 1e-12);
}

TEST(Film, OneStrutIsACapsule) {
  const Report report = build(star({{1, 2, 3}}, 10), at_level(4));
  EXPECT_NEAR(report.volume / (kPi * (10 + 4.0 / 3)), 1, 0.002);
  EXPECT_NEAR(report.area / (kPi * 24), 1, 0.002);
}

TEST(Film, AFreeEndIsHalfABall) {
  const Lattice lattice = star({{0, 0, 1}}, 10);
  const Mesh mesh = stream_mesh(lattice, at_level(3));
  ASSERT_GT(mesh.positions.size(), 2000U);
  for (const auto& p : mesh.positions) {
    const Vec3d q{p[0], p[1], p[2]};
    ASSERT_NEAR(norm(q - Vec3d{0, 0, std::clamp(q.z, 0.0, 10.0)}), 1, 1e-5);
  }
}

TEST(Film, ThousandsOfRandomNodesAreValidAtAnyPoseAndScale) {
  Random random(1);
  int fused = 0;
  for (int k = 0; k < 2000; ++k) {
    const Lattice lattice =
        posed(random_star(random, 1 + k % 14, 12 + k % 29), random, std::pow(10, k % 9 - 4));
    Report report;
    const Verdict verdict =
        judge(stream_mesh(lattice, at_level(k % 8 == 0 ? 1 : 0), &report), lattice);
    ASSERT_EQ(verdict.fault, "") << k;
    ASSERT_EQ(verdict.genus, 0) << k;
    fused += int(report.fused);
  }
  EXPECT_LT(fused, 20);
}

TEST(Film, EveryFairingAndMarginGivesASolid) {
  for (const Fairing fairing :
       {Fairing::none, Fairing::laplace, Fairing::bilaplace, Fairing::blend}) {
    for (const char* name : {"junction/irregular-12", "junction/straight", "junction/acute-10"}) {
      BuildOptions options = at_level(1);
      options.fairing = fairing;
      options.fillet = 0;
      const Lattice lattice = load_case(name);
      EXPECT_EQ(judge(stream_mesh(lattice, options), lattice).fault, "") << name << int(fairing);
    }
  }
}

}  // namespace
}  // namespace lamella::test
