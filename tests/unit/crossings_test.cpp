// The library's exact tests, against the tests' own in rational numbers.
#include "geometry/crossings.hpp"

#include <gtest/gtest.h>

#include "geometry/predicates.hpp"
#include "support/graphs.hpp"
#include "support/intersections.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

Facet facet_of(const Corners& c) { return {point(c[0]), point(c[1]), point(c[2])}; }

double between(Random& random, double low, double high) {
  return std::uniform_real_distribution<double>(low, high)(random);
}

Vec3d anywhere(Random& random) {
  return {between(random, -1, 1), between(random, -1, 1), between(random, -1, 1)};
}

// Moves each coordinate by up to two steps of double.
Vec3d nudged(Random& random, const Vec3d& p) {
  Point moved = point(p);
  for (double& x : moved) {
    for (int k = 0; k < 2; ++k) x = std::nextafter(x, x + double(random() % 3) - 1);
  }
  return vec(moved);
}

TEST(Orientation, IsExactOneStepOfDoubleFromAPlaneAtAnyScale) {
  for (const int exponent : {-1000, -500, -30, 0, 500, 960}) {
    const double unit = std::ldexp(1, exponent), step = std::ldexp(unit, -53);
    const Vec3d a = Vec3d{12, 12, 1} * unit, b = Vec3d{24, 24, 7} * unit,
                c = Vec3d{-3, -3, 5} * unit;
    for (int i = 0; i < 16; ++i) {
      for (int j = 0; j < 16; ++j) {
        const Vec3d p{unit / 2 + i * step, unit / 2 + j * step, unit / 3};
        const int expected = (j > i) - (j < i);  // The plane is x = y.
        ASSERT_EQ(orientation(a, b, p, 2), expected) << exponent;
        ASSERT_EQ(orientation(a, c, b, p), expected) << exponent;
      }
    }
  }
}

TEST(Crossings, TouchingCountsAndSharedCornersDoNot) {
  const Corners flat{{{0, 0, 0}, {2, 0, 0}, {0, 2, 0}}};
  for (const auto& [other, crosses] : std::vector<std::pair<Corners, bool>>{
           {{{{0.5, 0.5, -1}, {0.5, 0.5, 1}, {3, 3, 1}}}, true},
           {{{{0.5, 0.5, 0}, {0.5, 0.5, 1}, {3, 3, 1}}}, true},
           {{{{2, 0, 0}, {0, 0, 0}, {1, 0.5, 0}}}, true},
           {{{{0.1, 0.1, 0}, {0.5, 0.1, 0}, {0.1, 0.5, 0}}}, true},
           {{{{0, 0, 0}, {1, 0, 0}, {1, -1, 0}}}, true},
           {flat, true},
           {{{{0.5, 0.5, 1e-300}, {0.5, 0.5, 1}, {3, 3, 1}}}, false},
           {{{{2, 0, 0}, {0, 0, 0}, {1, 0.5, 1e-300}}}, false},
           {{{{2, 0, 0}, {0, 0, 0}, {1, -1, 0}}}, false},
           {{{{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}}}, false}}) {
    EXPECT_EQ(triangles_cross(flat, other), crosses) << other[2].x << ", " << other[2].y;
    EXPECT_EQ(intersect(facet_of(flat), facet_of(other)), crosses)
        << other[2].x << ", " << other[2].y;
  }
}

// `make` gives two triangles. Both answers must be common.
void expect_agreement(int trials, const std::function<std::array<Corners, 2>(Random&)>& make) {
  Random random(trials);
  int crossing = 0, apart = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const auto [a, b] = make(random);
    ASSERT_EQ(has_area(a), !is_degenerate(facet_of(a))) << trial;
    ASSERT_EQ(has_area(b), !is_degenerate(facet_of(b))) << trial;
    if (!has_area(a) || !has_area(b)) continue;
    const bool expected = intersect(facet_of(a), facet_of(b));
    ASSERT_EQ(triangles_cross(a, b), expected) << trial;
    ASSERT_EQ(triangles_cross(b, a), expected) << trial;
    crossing += expected ? 1 : 0;
    apart += expected ? 0 : 1;
  }
  EXPECT_GT(crossing, trials / 10);
  EXPECT_GT(apart, trials / 10);
}

TEST(Crossings, AreExactOnAGridWhereMostCasesAreDegenerate) {
  expect_agreement(20000, [](Random& random) {
    std::array<Corners, 2> pair;
    const std::uint64_t layers = 1 + random() % 3;
    for (Corners& c : pair) {
      for (Vec3d& p : c) {
        const auto x = double(random() % 4), y = double(random() % 3),
                   z = double(random() % layers);
        p = {x + z, y - x, z + 2 * y};
      }
    }
    return pair;
  });
}

// Within 5 of the shift.
std::array<Corners, 2> nearly_touching(Random& random, const Vec3d& shift) {
  Corners a{shift + anywhere(random), shift + anywhere(random), shift + anywhere(random)}, b;
  if (random() % 4 == 0) a[2] = lerp(a[0], a[1], 0.4) + anywhere(random) * 1e-9;
  for (int k = 0; k < 3; ++k) {
    const Vec3d on_edge = lerp(a[k], a[(k + 1) % 3], between(random, -0.5, 1.5));
    const Vec3d choices[] = {a[k], nudged(random, a[k]), nudged(random, on_edge),
                             nudged(random, lerp(on_edge, a[(k + 2) % 3], between(random, -1, 1))),
                             shift + anywhere(random)};
    b[k] = choices[random() % std::size(choices)];
  }
  return {a, b};
}

TEST(Crossings, AreExactWithinRoundingOfTouching) {
  expect_agreement(20000, [](Random& random) {
    return nearly_touching(random, anywhere(random) * double(random() % 2 * 1000));
  });
}

// The pairs are many to a block, and some lie in two. One triangle has no area.
TEST(Crossings, InALargeMeshAreAllFound) {
  Random random(4);
  std::vector<Vec3d> points{{-9, 0, 0}, {-8, 0, 0}, {-7, 0, 0}};
  std::vector<std::uint32_t> expected{0};
  for (int k = 0; k < 12000; ++k) {
    const auto [a, b] =
        nearly_touching(random, cast<double>(Vec3<int>{k % 30, k / 30 % 20, k / 600} * 12));
    if (is_degenerate(facet_of(a)) || is_degenerate(facet_of(b))) continue;
    const auto first = std::uint32_t(points.size() / 3);
    if (intersect(facet_of(a), facet_of(b))) expected.insert(expected.end(), {first, first + 1});
    points.insert(points.end(), {a[0], a[1], a[2], b[0], b[1], b[2]});
  }
  std::vector<std::uint32_t> triangles(points.size());
  std::iota(triangles.begin(), triangles.end(), 0U);
  EXPECT_TRUE(find_faulty(&points[0].x, triangles.data(), triangles.size() / 3) == expected);
  EXPECT_GT(expected.size(), 2000);
}

TEST(Crossings, InAMeshAreFoundJustWhereTheValidatorFindsThem) {
  const Mesh good = Model(star({{0, 0, 1}, {1, 0, 0}}, 4), at_level(0)).mesh();
  Random random(3);
  int crossing = 0;
  constexpr int kTrials = 600;
  for (int trial = 0; trial < kTrials; ++trial) {
    std::vector<Point> points;
    for (const auto& p : good.positions) points.push_back({p[0], p[1], p[2]});
    // A vertex goes to about an edge of a triangle near it, which makes slivers, folds and spikes.
    const Triangle& t = good.triangles[random() % good.triangles.size()];
    const Vec3d on_edge = lerp(vec(points[t[1]]), vec(points[t[2]]), between(random, -1.5, 2.5));
    points[t[0]] = point(nudged(random, on_edge + anywhere(random) * (trial % 3 == 0 ? 1.5 : 0)));
    std::vector<Facet> facets;
    for (const auto [a, b, c] : good.triangles) facets.push_back({points[a], points[b], points[c]});
    const bool expected = has_intersection(facets.size(), [&](std::size_t k) { return facets[k]; });
    ASSERT_EQ(!find_crossings(points[0].data(), good.triangles[0].data(), facets.size()).empty(),
              expected)
        << trial;
    crossing += expected ? 1 : 0;
  }
  EXPECT_GT(crossing, kTrials / 20);
  EXPECT_LT(crossing, kTrials - kTrials / 20);
}

}  // namespace
}  // namespace lamella::test
