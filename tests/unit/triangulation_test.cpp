// Dividing one triangle at points and along strokes.
#include <gtest/gtest.h>

#include <map>

#include "boolean/divide.hpp"
#include "support/random.hpp"

namespace lamella::test {
namespace {

// One triangle in the plane z = 0, to which points are added by their weights.
struct Canvas {
  TriangleMesh mesh;
  std::vector<Mark> marks;

  explicit Canvas(double height) : mesh{{{0, 0, 0}, {1, 0, 0}, {0.3, height, 0}}, {{0, 1, 2}}} {}

  std::uint32_t add(double u, double v) {
    const auto vertex = std::uint32_t(mesh.points.size());
    mesh.points.push_back(mesh.points[1] * u + mesh.points[2] * v);
    marks.push_back(v == 0 ? Mark::on_edge(mesh, 0, vertex, {0, 1}, u)
                           : Mark::inside(0, vertex, {1 - u - v, u, v}));
    return vertex;
  }
  void stroke(std::uint32_t from, std::uint32_t to) { marks[from - 3].stroke_to = to; }

  double area(const Triangle& t) const {
    const auto [a, b, c] = mesh.corners(t);
    return triangle_normal(a, b, c).z / 2;
  }
};

TEST(Triangulation, TheFacetsLeftOfAJaggedLoopFillItHoweverThinTheTriangleIs) {
  Random random(1);
  for (const double height : {1.0, 1e-3, 1e-8}) {
    for (const std::uint32_t count : {3, 20, 500}) {
      Canvas canvas(height);
      for (std::uint32_t k = 0; k < count; ++k) {
        const double turn = 2 * kPi * k / count, radius = uniform(random, 0.01, 0.25);
        canvas.add(0.3 + radius * std::cos(turn), 0.3 + radius * std::sin(turn));
      }
      double inside = 0;
      for (std::uint32_t k = 0; k < count; ++k) {
        canvas.stroke(3 + k, 3 + (k + 1) % count);
        inside += canvas.area({0, 3 + k, 3 + (k + 1) % count});
        canvas.add((k + 0.5) / count, 0);
      }
      const Divided division = divide(canvas.mesh, canvas.marks);
      ASSERT_TRUE(division.failed.empty());
      EXPECT_EQ(division.runs[0].size(), 1 + 3 * count);  // By Euler's formula.
      std::map<Hand, double> areas;
      for (const Facet& facet : division.runs[0]) {
        EXPECT_GT(canvas.area(facet.corners), 0);
        areas[facet.hand] += canvas.area(facet.corners);
      }
      EXPECT_NEAR(areas[Hand::left], inside, 1e-12 * height);
      EXPECT_NEAR(areas[Hand::right], height / 2 - inside, 1e-12 * height);
    }
  }
}

TEST(Triangulation, NoPointLiesInTheCircleAroundAFacet) {
  Random random(2);
  Canvas canvas(0.2);
  for (int k = 0; k < 200; ++k)
    canvas.add(uniform(random, 0.01, 0.49), uniform(random, 0.01, 0.49));
  const Divided division = divide(canvas.mesh, canvas.marks);
  for (const Facet& facet : division.runs[0]) {
    for (const Vec3d& p : canvas.mesh.points) {
      const auto lifted = [&](int k) {
        const Vec3d q = canvas.mesh.points[facet.corners[k]] - p;
        return Vec3d{q.x, q.y, norm2(q)};
      };
      ASSERT_LT(dot(lifted(0), cross(lifted(1), lifted(2))), 1e-9);
    }
  }
}

TEST(Triangulation, FailsForPointsThatCoincideAndStrokesThatCross) {
  Canvas twice(1), crossed(1);
  for (int k = 0; k < 2; ++k) twice.add(0.25, 0.25);
  EXPECT_EQ(divide(twice.mesh, twice.marks).failed.size(), 1);
  for (const auto& [u, v] : {std::pair{0.1, 0.1}, {0.4, 0.4}, {0.1, 0.4}, {0.4, 0.1}})
    crossed.add(u, v);
  crossed.stroke(3, 4);
  crossed.stroke(5, 6);
  EXPECT_EQ(divide(crossed.mesh, crossed.marks).failed.size(), 2);
}

}  // namespace
}  // namespace lamella::test
