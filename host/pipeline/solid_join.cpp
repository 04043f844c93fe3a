#include "pipeline/solid_join.hpp"

#include "geometry/solid.hpp"
#include "graph/validate.hpp"
#include "pipeline/chunks.hpp"

namespace lamella {
namespace {

// The depth to which vertices are sunk, as a share of the chord error of the thinnest strut's
// circles. Where rounding asks for more, it is at most this share of those circles' edges.
constexpr double kDepthOfError = 0.025, kMostDepthOfEdge = 0.05;
// Solids give way to each other by this share of that depth. Their own sizes matter more.
constexpr double kSolidsShare = 1.0 / 16;

struct Depths {
  double wanted, most;
};

Depths depths_for(const BuildContext& context) {
  const double radius = radius_range(context.lattice).thinnest,
               half_step = kPi / (kCircleVertices << circle_level(context.options, radius));
  return {kDepthOfError * radius * (1 - std::cos(half_step)),
          kMostDepthOfEdge * radius * 2 * half_step};
}

JoinLengths lengths_for(const BuildContext& context, const Box& bounds, bool in_float32) {
  const Depths depths = depths_for(context);
  return JoinLengths::within(bounds, in_float32, depths.wanted, depths.most);
}

}  // namespace

bool unites_solids(const Lattice& lattice, const BuildOptions& options) {
  return !options.keep_solids_apart &&
         std::any_of(lattice.solids.begin(), lattice.solids.end(),
                     [](const Solid& solid) { return !solid.triangles.empty(); });
}

SolidJoin::SolidJoin(const BuildContext& context, bool in_float32)
    : context_(context),
      bounds_(solid_bounds(context.lattice)),
      lengths_(lengths_for(context, bounds_, in_float32)),
      solids_(context.lattice.solids, in_float32, kSolidsShare * depths_for(context).wanted,
              [&] { context.progress.poll(); }) {
  while (sieves_.size() < chunk_slots())
    sieves_.emplace_back(context, solids_.whole(), lengths_, bounds_.centre());
}

void SolidJoin::begin() {
  held_.clear();
  windings_.assign(solids_.whole().shell_count(), 0);
}

void SolidJoin::begin_pass(TilePass* tiles) {
  tiles_ = tiles;
  held_.emplace_back();
}

void SolidJoin::collect(const Chunk& chunk) {
  held_.back().append(sieves_[chunk.slot].held());
  sieves_[chunk.slot].add_windings(windings_);
}

void SolidJoin::translate_ids(std::size_t pass,
                              const std::function<std::uint64_t(std::uint64_t)>& id) {
  for (HeldParts::Vertex& vertex : held_[pass].vertices) {
    if (vertex.is_kept) vertex.id = id(vertex.id);
  }
}

void SolidJoin::finish(const Ranks& ranks, Tally& tally, std::uint64_t& next_id,
                       const PartTaker& take) {
  HeldParts all;
  for (HeldParts& pass : std::exchange(held_, {})) all.append(std::move(pass).gathered(ranks));
  const Windings of_ranks = ranks.gather(windings_);
  ranks.together([&] {
    HeldZone held(std::exchange(all, {}));
    Windings& windings = held.zone.windings;
    windings.resize(windings_.size());
    for (std::size_t k = 0; k < of_ranks.size(); ++k) windings[k % windings.size()] += of_ranks[k];
    const Joined united =
        unite(held.zone, solids_.whole(), lengths_, [&] { context_.progress.poll(); });
    const UnitedParts parts(held, solids_, united, tally.sums.triangles > 0);
    report(held, united, tally);
    tally.solids = {solids_.mended_count(), parts.united_count()};
    parts.pass(next_id, take);
  });
}

void SolidJoin::report(const HeldZone& held, const Joined& united, Tally& tally) const {
  Selection used{united.mesh, {}};
  used.vertices = drop_unused_points(used.mesh);
  const MeshShells shells = find_shells(used.mesh, bounds_.centre());
  KeptShells kept{shells.volumes};
  kept.twice_euler = -std::int64_t(used.mesh.triangles.size());
  for (std::size_t v = 0; v < used.vertices.size(); ++v) {
    if (used.vertices[v] < held.vertices.size() && held.vertices[used.vertices[v]].is_kept) {
      kept.joints.push_back({joint_key(used.mesh.points[v]), shells.of_point[v]});
    } else {
      kept.twice_euler += 2;
    }
  }
  tally.add_shells(kept);
  tally.sums.triangles += used.mesh.triangles.size();
  tally.sums.volume += std::accumulate(shells.volumes.begin(), shells.volumes.end(), 0.0);
  tally.sums.area += std::accumulate(shells.areas.begin(), shells.areas.end(), 0.0);
}

}  // namespace lamella
