#include "geometry/invariant.hpp"

#include <gtest/gtest.h>

#include "plan/plan.hpp"
#include "support/graphs.hpp"

namespace lamella::test {
namespace {

TEST(Invariants, AreCheckedInTheLibraryThatTheTestsUse) {
  ASSERT_TRUE(kChecksInvariants) << "configure with -DLAMELLA_ASSERTIONS=ON";
  const Plan plan = make_plan(star({{1, 0, 0}}), {});
  EXPECT_THROW(plan.fused_index(0), std::logic_error);
}

}  // namespace
}  // namespace lamella::test
