#include "fused/tiling.hpp"

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// In the coarsest cells nearby: how far a tile's surface may reach beyond its cube.
constexpr double kOverhang = 3.5;
// In the same: from how far away a change of the field reaches a vertex. Where cells differ in
// size, a strut also divides cubes up to a brick away.
constexpr double kReach = kernels::kLastPass + 2, kGradedReach = kReach + 2 * kernels::kBrickCells;
// A cube is divided into tiles until it is so few levels above its finest bricks that floats hold
// its seams. While it has more than so many faces, it is divided on, down to 16 of those cells a
// side.
constexpr int kMostDepth = 5, kLeastDepth = 2;
constexpr double kMostFaces = 2500;
// For the rough count of a cube's faces: the most for each cell of one side's area at that depth.
constexpr double kFacesPerSquare = 10;

// Rough: those that a capsule has in a cube.
double faces_in(const Capsule& capsule, const Cube& cube) {
  const double x = dot(cube.centre() - capsule.start, capsule.axis), half = cube.side() / 2;
  const double from = std::clamp(x - half, 0.0, capsule.length),
               to = std::clamp(x + half, 0.0, capsule.length);
  const double far = norm(capsule.at((from + to) / 2) - cube.centre());
  return expected_faces(capsule.slice(from, to)) * std::clamp(1.5 - far / half, 0.1, 1.0);
}

// The order in which an octree's leaves are visited.
bool is_earlier(const Long3& a, const Long3& b) {
  int axis = 2;
  for (int k = 1; k >= 0; --k) {
    const auto best = std::uint64_t(a[axis] ^ b[axis]), own = std::uint64_t(a[k] ^ b[k]);
    if (best < own && best < (best ^ own)) axis = k;
  }
  return a[axis] < b[axis];
}

// The cubes of the grid's root level that may hold surface, each with the members near it.
std::vector<std::pair<Cube, std::vector<std::uint32_t>>> find_roots(const FusedGrid& grid,
                                                                    int level) {
  std::vector<std::pair<Cube, std::vector<std::uint32_t>>> roots;
  FlatMap<std::uint32_t> numbers;
  const Cube unit{level, {}};
  for (std::uint32_t m = 0; m < grid.members.size(); ++m) {
    const Capsule& capsule = grid.members[m].capsule;
    const int slices = 1 + int(capsule.length / unit.side());
    for (int n = 0; n < slices; ++n) {
      const Box box = capsule.slice(capsule.length * n / slices, capsule.length * (n + 1) / slices)
                          .box(surface_reach(capsule, grid.margin(level)));
      for_each_cube(box, level, [&](const Cube& cube) {
        const auto [root, is_new] = numbers.emplace(cube.key(0), std::uint32_t(roots.size()));
        if (is_new) roots.push_back({cube, {}});
        std::vector<std::uint32_t>& members = roots[root].second;
        if (members.empty() || members.back() != m) members.push_back(m);
      });
    }
  }
  std::sort(roots.begin(), roots.end(),
            [](const auto& a, const auto& b) { return is_earlier(a.first.at, b.first.at); });
  return roots;
}

}  // namespace

Tiling::Tiling(const Lattice& lattice, const Plan& plan)
    : grids_(plan.fused.size()),
      refinements_(grids_.size()),
      tile_of_(grids_.empty() ? 0 : plan.circle_count(), kNone) {
  for_each_index(grids_.size(), 16,
                 [&](std::size_t k) { grids_[k] = FusedGrid(lattice, plan, k); });
  std::vector<std::uint32_t> holders;
  for (std::uint32_t junction = 0; junction < grids_.size(); ++junction) {
    const std::size_t first = tiles_.size();
    add_tiles(junction);
    const FusedGrid& grid = grids_[junction];
    first_collar_.push_back(std::uint32_t(holders.size()));
    for (const Collar& collar : grid.collars) {
      // On the strut's surface, where there is sure to be a tile.
      const Vec3d site =
          collar.circle.point(collar.circle.frame.u, Collar::kCutBack * collar.circle.radius);
      std::uint32_t tile = kDivided;
      for (int level = grid.root_level; tile == kDivided; --level)
        tile = find(junction, Cube::around(site, level));
      if (tile == kNone) throw std::logic_error("a collar lies in no tile");
      holders.push_back(tile_of_[collar.number] = tile);
      tiles_[tile].bounds.add(grid.reach_of(collar));
      tiles_[tile].bounds.add(collar.circle.centre, collar.circle.radius * (1 + Collar::kRingBack));
    }
    find_neighbours(first, tiles_.size());
  }
  collars_ = Groups(tiles_.size(), holders.size(), [&](std::uint32_t k) { return holders[k]; });
  for_ranges(tiles_.size(), 64, [&](std::size_t first, std::size_t last) {
    std::vector<std::uint32_t> scratch;
    for (std::size_t tile = first; tile < last; ++tile) describe(tile, scratch);
  });
}

void Tiling::add_tiles(std::uint32_t junction) {
  const FusedGrid& grid = grids_[junction];
  if (!grid.is_one_tile) {
    for (const auto& [cube, members] : find_roots(grid, grid.root_level))
      descend(junction, cube, members);
    return;
  }
  const Cube cube{grid.root_level, {}};
  cubes_.emplace(cube.key(junction), std::uint32_t(tiles_.size()));
  double faces = 0;
  for (const Member& member : grid.members) faces += expected_faces(member.capsule);
  tiles_.push_back(
      {junction, cube, grid.coarsest, cube.box().padded(cube.side()), 0, float(faces)});
}

void Tiling::descend(std::uint32_t junction, const Cube& cube,
                     const std::vector<std::uint32_t>& members) {
  const FusedGrid& grid = grids_[junction];
  const double half = cube.side() / 2, margin = grid.margin(cube.level);
  std::vector<std::uint32_t> near;
  int finest = grid.coarsest, coarsest = grid.finest;
  double faces = 0;
  for (const std::uint32_t m : members) {
    const Member& member = grid.members[m];
    const Nearness nearness(member.capsule, cube.centre(), {half, half, half});
    if (is_buried(nearness, cube, margin)) return;
    if (nearness.gap > surface_reach(member.capsule, margin)) continue;
    near.push_back(m);
    faces += faces_in(member.capsule, cube);
    if (member.level < finest && FusedGrid::divides(member, cube)) finest = member.level;
    coarsest = std::max(coarsest, member.top_level);
  }
  if (near.empty()) return;
  const int depth = cube.level - finest;
  const bool is_divided = depth > kMostDepth || (depth > kLeastDepth && faces > kMostFaces);
  cubes_.emplace(cube.key(junction), is_divided ? kDivided : std::uint32_t(tiles_.size()));
  if (is_divided) {
    for (int octant = 0; octant < kernels::kOctants; ++octant)
      descend(junction, cube.child(octant), near);
    return;
  }
  const double squares = std::pow(kernels::kBrickCells << std::max(depth, 0), 2);
  const int top_level = std::min(coarsest, cube.level - int(depth > 0));
  tiles_.push_back(
      {junction, cube, top_level,
       cube.box().padded(kOverhang * power_of_two(std::min(top_level + 1, grid.coarsest))), 0,
       float(std::min(faces, kFacesPerSquare * squares))});
}

void Tiling::find_neighbours(std::size_t first, std::size_t last) {
  std::vector<Boxf> boxes;
  const Vec3d corner = tiles_[first].bounds.lower;
  for (std::size_t tile = first; tile < last; ++tile)
    boxes.push_back(
        enclosing({tiles_[tile].bounds.lower - corner, tiles_[tile].bounds.upper - corner}));
  const Bvh tree(boxes);
  for (std::size_t tile = first; tile < last; ++tile) {
    tree.overlapping(boxes[tile - first], [&](std::uint32_t k) {
      if (first + k != tile && tiles_[tile].bounds.overlaps(tiles_[first + k].bounds))
        neighbours_.push_back(std::uint32_t(first + k));
    });
    std::sort(neighbours_.begin() + first_neighbour_.back(), neighbours_.end());
    first_neighbour_.push_back(std::uint32_t(neighbours_.size()));
  }
}

void Tiling::describe(std::size_t number, std::vector<std::uint32_t>& scratch) {
  Tile& tile = tiles_[number];
  const FusedGrid& grid = grids_[tile.junction];
  const Vec3d centre = tile.cube.centre();
  Box core = tile.cube.box();
  int level = tile.top_level + 2;
  std::uint64_t key = mix_hash(tile.cube.level, grid.coarsest);
  for (const std::uint32_t k : collars(number)) {
    const EndCircle& circle = grid.collars[k].circle;
    core.add(grid.reach_of(grid.collars[k]));
    level = std::max(level, std::ilogb(circle.radius) + 2);
    key = hash_points(key, circle.centre - centre);
  }
  const double cell = power_of_two(std::min(level, grid.coarsest));
  const std::vector<Refinement>& refinements = refinements_[tile.junction];
  const Box graded = core.padded(kGradedReach * cell);
  const auto is_near = [&](const Refinement& each) { return each.box().overlaps(graded); };
  for (const Refinement& each : refinements) {
    if (is_near(each)) key = hash_points(mix_hash(key, each.level), each.centre - centre);
  }
  const bool is_even =
      grid.finest == grid.coarsest && std::none_of(refinements.begin(), refinements.end(), is_near);
  const double reach = (is_even ? kReach : kGradedReach) * cell;
  grid.members_near(core.padded(reach), scratch);
  for (const std::uint32_t m : scratch) {
    const Member& member = grid.members[m];
    const Capsule& capsule = member.capsule;
    if (Nearness(capsule, core.centre(), core.size() / 2 + Vec3d{reach, reach, reach}).gap >
        kernels::kBlendReach * capsule.widest())
      continue;
    key = hash_points(mix_hash(key, member.balls), capsule.start - centre, capsule.axis,
                      Vec3d{capsule.length, capsule.radius, capsule.slope});
    for (std::uint32_t k = 0; k < member.collar_count; ++k) {
      const EndCircle& circle = grid.collars[member.first_collar + k].circle;
      key = hash_points(key, circle.centre - centre, circle.frame.axis, circle.frame.u,
                        Vec3d{circle.radius, circle.slope, 0});
    }
  }
  tile.key = key;
}

void Tiling::refine(std::uint32_t junction, const std::vector<Refinement>& more) {
  refinements_[junction].insert(refinements_[junction].end(), more.begin(), more.end());
  std::vector<std::uint32_t> scratch;
  for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
    if (tiles_[tile].junction == junction) describe(tile, scratch);
  }
}

kernels::Placement Tiling::placement(std::size_t tile) const {
  return {grid_of(tile).origin, grid_of(tile).scale, tiles_[tile].cube.centre()};
}

std::uint32_t Tiling::find(std::uint32_t junction, const Cube& cube) const {
  const std::uint32_t* found = cubes_.find(cube.key(junction));
  return found != nullptr ? *found : kNone;
}

std::vector<std::uint32_t> Tiling::collars(std::size_t tile) const {
  std::vector<std::uint32_t> own;
  for (const std::uint32_t k : collars_[tile])
    own.push_back(k - first_collar_[tiles_[tile].junction]);
  return own;
}

std::vector<std::uint32_t> Tiling::circles(std::size_t tile) const {
  std::vector<std::uint32_t> own = collars(tile);
  for (std::uint32_t& k : own) k = grid_of(tile).collars[k].number;
  return own;
}

std::uint32_t Tiling::last_neighbour(std::size_t tile) const {
  const Range<const std::uint32_t> all = neighbours(tile);
  return std::max(std::uint32_t(tile), all.empty() ? 0 : all[all.size() - 1]);
}

}  // namespace lamella
