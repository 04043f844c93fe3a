// A plan that is made again from an excerpt, held against one of the whole lattice.
#include "plan/replan.hpp"

#include <gtest/gtest.h>

#include "support/graphs.hpp"

namespace lamella::test {
namespace {

std::vector<double> numbers_of(const Plan& plan) {
  std::vector<double> all(plan.tight.begin(), plan.tight.end());
  for (const JunctionKind kind : plan.kinds) all.push_back(int(kind));
  for (const Span& s : plan.spans)
    all.insert(all.end(),
               {double(s.strut), double(s.junction[0]), double(s.junction[1]), s.from, s.to});
  for (const std::vector<FusedCapsule>& members : plan.fused) {
    all.push_back(double(members.size()));
    for (const FusedCapsule& m : members) {
      all.insert(all.end(),
                 {double(m.strut), double(m.node), double(m.circle[0]), double(m.circle[1]),
                  m.capsule.start.x, m.capsule.length, m.capsule.radius});
    }
  }
  return all;
}

// Some struts are short, so that places crowd, join and part as nodes move.
Lattice partly_crowded(Random& random, double radius, bool has_extras) {
  Lattice lattice = irregular_lattice(500, 900, radius);
  for (std::size_t s = 0; s < lattice.struts.size(); s += 9) {
    Point& moved = lattice.nodes[lattice.struts[s].a];
    moved = point(lerp(vec(moved), vec(lattice.nodes[lattice.struts[s].b]), 0.7));
    if (has_extras) lattice.struts[s].radius_b *= 1.4;
  }
  for (std::size_t n = 0; n < lattice.nodes.size() && has_extras; ++n) {
    lattice.balls.push_back(random() % 5 == 0 ? 1.6 * radius : 0);
    lattice.flat_ends.push_back(random() % 2);
  }
  return lattice;
}

TEST(Replanning, GivesThePlanOfTheWholeLattice) {
  Random random(11);
  std::normal_distribution<double> normal;
  int local = 0, recounted = 0, tries = 0;
  for (const auto& [radius, has_extras] :
       {std::pair{0.04, false}, {0.06, true}, {0.08, false}, {0.08, true}}) {
    Lattice lattice = partly_crowded(random, radius, has_extras);
    Plan plan = make_plan(lattice, {});
    for (int k = 0; k < 80; ++k, ++tries) {
      const Lattice before = lattice;
      std::vector<bool> moved(lattice.nodes.size());
      const std::size_t node = random() % moved.size();
      moved[node] = true;
      std::vector<std::uint32_t> changed = struts_at(lattice, moved);
      if (k % 4 == 3) {
        changed.resize(1);
        lattice.struts[changed[0]].radius_a *= std::exp(0.3 * normal(random));
      } else {
        for (double& x : lattice.nodes[node]) x += (k % 4 == 0 ? 0.02 : 0.2) * normal(random);
      }
      const std::optional<Replanned> found = replan(before, plan, lattice, {}, changed);
      const std::size_t junctions = std::exchange(plan, make_plan(lattice, {})).fused.size();
      if (!found) continue;
      ++local;
      recounted += junctions != plan.fused.size();
      ASSERT_TRUE(numbers_of(found->plan) == numbers_of(plan)) << radius << " " << k;
    }
  }
  EXPECT_GT(4 * local, 3 * tries);
  EXPECT_GT(recounted, 10);
}

TEST(Planning, DoesNotDependOnTheOrderOfTheStruts) {
  Random random(12);
  Lattice lattice = partly_crowded(random, 0.08, true);
  const auto span_length = [&] {
    double length = 0;
    for (const Span& span : make_plan(lattice, {}).spans) length += span.to - span.from;
    return length;
  };
  const double first = span_length();
  std::shuffle(lattice.struts.begin(), lattice.struts.end(), random);
  EXPECT_NEAR(span_length(), first, 1e-9);
}

}  // namespace
}  // namespace lamella::test
