// Meshes at a tolerance or an edge length.
#include <gtest/gtest.h>

#include <set>

#include "geometry/basics.hpp"
#include "support/gaps.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

void expect_true_mesh(const Lattice& lattice, const Mesh& fine, double tolerance, bool relative) {
  BuildOptions options;
  options.relative_tolerance = relative;
  options.tolerance = tolerance;
  SCOPED_TRACE(testing::Message() << tolerance << (relative ? " radii" : " long"));
  const Mesh mesh = stream_mesh(lattice, options);
  EXPECT_EQ(judge(mesh, lattice).fault, "");
  const Gaps gaps = measure_gaps(mesh, fine, lattice, options);
  EXPECT_LE(gaps.nearly_all, kNearlyAll);
  EXPECT_LE(gaps.largest, kLargestGap);
}

class ToleranceCase : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, ToleranceCase,
                         testing::Values("junction/irregular-6", "junction/corner",
                                         "junction/acute-10", "junction/straight",
                                         "mixed/thin-branch", "crowded/crossing",
                                         "crowded/closed-triangle"));

TEST_P(ToleranceCase, IsTrueFromAQuarterOfAPercentToTen) {
  const Lattice lattice = load_case(GetParam());
  const Mesh fine = stream_mesh(lattice, at_level(5));
  for (const double tolerance : {0.0025, 0.01, 0.03, 0.1})
    expect_true_mesh(lattice, fine, tolerance, true);
  expect_true_mesh(lattice, fine, 0.006 * lattice.struts[0].radius_a, false);
}

TEST(Tolerance, IsTrueOnRandomNodes) {
  Random random(3);
  for (int k = 0; k < 12; ++k) {
    SCOPED_TRACE(k);
    const Lattice lattice = posed(random_star(random, 2 + k, 20 + k), random, 1);
    expect_true_mesh(lattice, stream_mesh(lattice, at_level(4)), 0.01, true);
  }
}

TEST(Tolerance, TheJudgeMeasuresAPolygonAsGeometrySays) {
  const Lattice lattice = star({{0, 0, 1}, {0, 0, -1}});
  Mesh mesh = stream_mesh(lattice, at_level(3));
  const Mesh fine = mesh;
  for (auto& p : mesh.positions) p = {1.03F * p[0], 1.03F * p[1], p[2]};
  EXPECT_NEAR(measure_gaps(mesh, fine, lattice, {}).largest, 3, 0.05);
}

TEST(Tolerance, ALengthGivesThickStrutsMoreSides) {
  const Lattice lattice = load_case("mixed/thin-on-thick");
  BuildOptions options;
  options.relative_tolerance = false;
  options.tolerance = 0.006;
  const Mesh mesh = stream_mesh(lattice, options);
  EXPECT_EQ(judge(mesh, lattice).fault, "");
  // A span has two triangles for each side. Each has the fewest sides that keep the tolerance.
  std::set<std::uint32_t> counts;
  for (const Mesh::Range& range : Model(lattice, options).mesh().ranges) {
    if (range.kind != PartKind::strut) continue;
    const Strut& strut = lattice.struts[range.owner];
    const auto sag = [&](double sides) {
      return std::max(strut.radius_a, strut.radius_b) * (1 - std::cos(kPi / sides));
    };
    const std::uint32_t sides = *counts.insert(range.triangle_count / 2).first;
    EXPECT_LE(sag(sides), options.tolerance);
    EXPECT_TRUE(sides == 12 || sag(sides / 2.0) > options.tolerance) << sides;
  }
  EXPECT_GT(counts.size(), 1U);
  expect_true_mesh(lattice, stream_mesh(lattice, at_level(4)), options.tolerance, false);
}

TEST(EdgeLength, ThinsAStrutLittleMoreThanItsTwelveSidesDo) {
  for (const char* name : {"junction/irregular-6", "junction/corner", "crowded/crossing"}) {
    const Lattice lattice = load_case(name);
    for (const double share : {0.5, 1.0, 3.0}) {
      BuildOptions options;
      options.edge_length = share * lattice.struts[0].radius_a;
      const Verdict verdict = judge(stream_mesh(lattice, options), lattice);
      EXPECT_EQ(verdict.fault, "") << name << " " << share;
      EXPECT_LT(verdict.thinning, 1 - std::cos(kPi / 12) + 0.01) << name << " " << share;
    }
  }
}

TEST(EdgeLength, GivesWellShapedTrianglesOfAboutThatSize) {
  for (const char* name : {"junction/irregular-12", "plain/cubic", "crowded/crossing",
                           "crowded/dense-octet", "mixed/thin-branch"}) {
    const Lattice lattice = load_case(name);
    BuildOptions options;
    options.edge_length = lattice.struts[0].radius_a / 2;
    const Mesh mesh = stream_mesh(lattice, options);
    EXPECT_EQ(judge(mesh, lattice).fault, "") << name;
    double sharp = 0;
    double area = 0, mean_edge = 0, longest = 0;  // The mean is by area.
    for (const Triangle& t : mesh.triangles) {
      const auto at = [&](int k) {
        return *reinterpret_cast<const Vec3f*>(&mesh.positions[t[k % 3]]);
      };
      const double own = norm(triangle_normal(at(0), at(1), at(2)));
      area += own;
      for (int k = 0; k < 3; ++k) {
        const double edge = norm(at(k + 1) - at(k)) / options.edge_length;
        mean_edge += own * edge / 3;
        longest = std::max(longest, edge);
      }
      float most = -1;
      for (int k = 0; k < 3; ++k)
        most = std::max(most, dot(unit(at(k + 1) - at(k)), unit(at(k + 2) - at(k))));
      sharp += most > std::cos(20 * kPi / 180);
    }
    EXPECT_LT(sharp / double(mesh.triangles.size()), 0.01) << name;
    // A circle's count goes in doublings, so its edges are within the root of 2 of the wish.
    EXPECT_NEAR(std::log2(mean_edge / area), 0, 0.5) << name;
    EXPECT_LT(longest, 2.5) << name;
  }
}

}  // namespace
}  // namespace lamella::test
