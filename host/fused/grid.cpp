#include "fused/grid.hpp"

#include <tuple>

namespace lamella {
namespace {

// In their own cells, capsules and collars are rounded to these.
constexpr double kCapsuleQuantum = 0x1p-14, kCollarQuantum = 0x1p-20;
// In its own cells.
constexpr double kRefinedRadius = 3;
// A margin grows by this factor more than it must, so that rounding cannot upset the levels.
constexpr double kSafeMargin = 1.001;
// In cells: how far from its strut a vertex at a collar's cut may have its brick.
constexpr double kCutCells = 2;

// Whether a segment meets a box.
bool meets(const Vec3d& a, const Vec3d& b, const Box& box) {
  double from = 0, to = 1;
  for (int k = 0; k < 3; ++k) {
    const double way = b[k] - a[k], per_way = 1 / (way == 0 ? kNearlyZero : way);
    const auto [low, high] =
        std::minmax({(box.lower[k] - a[k]) * per_way, (box.upper[k] - a[k]) * per_way});
    from = std::max(from, low);
    to = std::min(to, high);
  }
  return from <= to;
}

// The cubes just above `level` are divided where they meet the capsule. Each level higher, the
// margin grows by a side of the level below, so the neighbours of a divided cube's parent are too.
bool asks_to_divide(const Vec3d& a, const Vec3d& b, double radius, int level, const Cube& cube) {
  if (level >= cube.level) return false;
  const double pad = radius + kSafeMargin * (cube.side() - Cube{level + 1, {}}.side());
  const Vec3d lower = cube.lower();
  return meets(a - lower, b - lower, Cube{cube.level, {}}.box().padded(pad));
}

// A member on its way into the grid.
struct Draft {
  Vec3d a, b;
  double radius_a, radius_b;
  std::uint32_t circle[2];

  auto order() const { return std::tie(a.x, a.y, a.z, b.x, b.y, b.z, radius_a, radius_b); }
};

Draft draft_of(const FusedCapsule& member, const Vec3d& origin, double scale) {
  const Capsule& own = member.capsule;
  const auto stub = [&](int side) {
    return member.circle[side] == kNone ? 0 : kStub * own.radius_at(side * own.length);
  };
  const Capsule whole = own.slice(-stub(0), own.length + stub(1));
  const double quantum = kCapsuleQuantum * power_of_two(cell_level(whole.thinnest() / scale));
  const Vec3d radii =
      round_to(Vec3d{whole.radius, whole.radius_at(whole.length), 0} / scale, quantum);
  const Draft one{round_to((whole.start - origin) / scale, quantum),
                  round_to((whole.end() - origin) / scale, quantum),
                  radii.x,
                  radii.y,
                  {member.circle[0], member.circle[1]}};
  const Draft other{one.b, one.a, one.radius_b, one.radius_a, {one.circle[1], one.circle[0]}};
  return other.order() < one.order() ? other : one;
}

Collar collar_of(EndCircle circle, std::uint32_t number, const Vec3d& origin, double scale) {
  const double quantum = kCollarQuantum * power_of_two(cell_level(circle.radius / scale));
  circle.centre = round_to((circle.centre - origin) / scale, quantum);
  circle.radius = round_to({circle.radius / scale, 0, 0}, quantum).x;
  circle.slope = round_to({circle.slope, 0, 0}, kCollarQuantum).x;
  for (Vec3d* way : {&circle.frame.axis, &circle.frame.u, &circle.frame.v})
    *way = round_to(*way, kCollarQuantum);
  return {circle, number};
}

}  // namespace

Box Refinement::box() const {
  return Box{centre, centre}.padded(kRefinedRadius * power_of_two(level));
}

FusedGrid::FusedGrid(const Lattice& lattice, const Plan& plan, std::size_t index)
    : Anchor(lattice, plan.fused[index]) {
  std::vector<Draft> drafts;
  drafts.reserve(plan.fused[index].size());
  for (const FusedCapsule& member : plan.fused[index])
    drafts.push_back(draft_of(member, origin, scale));
  std::sort(drafts.begin(), drafts.end(),
            [](const Draft& a, const Draft& b) { return a.order() < b.order(); });
  corner_ = drafts[0].a;
  finest = coarsest = cell_level(drafts[0].radius_a);
  std::vector<Boxf> boxes;
  members.reserve(drafts.size());
  for (const Draft& draft : drafts) {
    const Capsule capsule = Capsule::between(draft.a, draft.b, draft.radius_a, draft.radius_b);
    Member member{
        capsule,
        std::uint32_t(collars.size()),
        0,
        cell_level(capsule.thinnest()),
        cell_level(capsule.widest()),
        capsule.slope == 0 ? 0 : int(draft.circle[0] == kNone) + 2 * int(draft.circle[1] == kNone)};
    for (const std::uint32_t number : draft.circle) {
      if (number == kNone) continue;
      collars.push_back(collar_of(end_circle(lattice, plan, number), number, origin, scale));
      ++member.collar_count;
    }
    members.push_back(member);
    finest = std::min(finest, member.level);
    coarsest = std::max(coarsest, member.top_level);
    const Box box = capsule.box(kernels::kBlendReach * capsule.widest());
    boxes.push_back(enclosing({box.lower - corner_, box.upper - corner_}));
  }
  if (!is_one_tile) root_level = coarsest + kRootDepth;
  tree_ = Bvh(std::move(boxes));
}

void FusedGrid::members_near(const Box& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  tree_.overlapping(enclosing({box.lower - corner_, box.upper - corner_}),
                    [&](std::uint32_t member) { found.push_back(member); });
  std::sort(found.begin(), found.end());
}

int FusedGrid::level_asked_at(const Vec3d& p) const {
  std::vector<std::uint32_t> near;
  members_near(Box{p, p}.padded(power_of_two(coarsest)), near);
  int level = coarsest;
  for (const std::uint32_t m : near) level = std::min(level, members[m].level);
  return level;
}

// A cone asks for each level along the length that is thin enough for it.
bool FusedGrid::divides(const Member& member, const Cube& cube) {
  const Capsule& capsule = member.capsule;
  const Vec3d thin_end = capsule.slope < 0 ? capsule.end() : capsule.start;
  for (int level = member.level; level < cube.level; ++level) {
    const double most = power_of_two(level + 1) / kCoarsestCell;
    if (most >= capsule.widest())
      return asks_to_divide(capsule.start, capsule.end(), capsule.widest(), level, cube);
    if (asks_to_divide(thin_end, capsule.at((most - capsule.radius) / capsule.slope), most, level,
                       cube))
      return true;
  }
  return false;
}

bool FusedGrid::divides(const Refinement& refinement, const Cube& cube) {
  return asks_to_divide(refinement.centre, refinement.centre, refinement.box().size().x / 2,
                        refinement.level, cube);
}

Box FusedGrid::reach_of(const Collar& collar) const {
  const double radius =
      collar.circle.radius - collar.circle.slope * Collar::kCutBack * collar.circle.radius;
  const Vec3d& axis = collar.circle.frame.axis;
  const auto across = [radius](double along) {
    return radius * std::sqrt(std::max(1 - along * along, 0.0));
  };
  const Vec3d half{across(axis.x), across(axis.y), across(axis.z)};
  return Box{collar.cut_centre() - half, collar.cut_centre() + half}.padded(
      kCutCells * power_of_two(std::min(cell_level(radius) + 1, coarsest)));
}

}  // namespace lamella
