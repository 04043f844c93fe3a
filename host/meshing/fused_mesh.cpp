#include "meshing/fused_mesh.hpp"

#include <fmt/core.h>

#include "graph/validate.hpp"
#include "meshing/fused_proof.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

constexpr int kMendingRounds = 7;
// Control faces on a capsule, for its balls and for each radius of its length.
constexpr double kFacesPerRadius = 60;

// An equal junction has its circles in the same order under any plan, so they translate by rank.
void renumber(JunctionMesh& mesh, Range<const std::uint32_t> now) {
  std::vector<std::uint32_t> before;
  for (const Shell& shell : mesh.shells)
    before.insert(before.end(), shell.circles.begin(), shell.circles.end());
  std::sort(before.begin(), before.end());
  LAMELLA_ASSERT(before.size() == now.size());
  const auto translate = [&](std::vector<std::uint32_t>& circles) {
    for (std::uint32_t& circle : circles)
      circle = now[std::lower_bound(before.begin(), before.end(), circle) - before.begin()];
  };
  for (Shell& shell : mesh.shells) translate(shell.circles);
  for (PlacedPiece& piece : mesh.pieces) translate(piece.circles);
}

int level_for(const BuildContext& context, std::uint32_t junction, const FusedJunction& control) {
  int level =
      refined_level(context.options, circle_level(context.options, control.placement().scale));
  for (const std::uint32_t circle : context.plan.circles[junction])
    level = std::max(level, context.level_of(circle));
  return level;
}

void accept(const BuildContext& context, const FusedProof& proof,
            std::shared_ptr<const FusedJunction> control, JunctionMesh& mesh) {
  mesh.pieces = proof.pieces();
  mesh.shells = control->shells(context.plan.circles[mesh.junction]);
  mesh.control = context.is_kept || !mesh.pieces[0].local ? std::move(control) : nullptr;
}

// False if the control mesh that the junction has is not valid at this fineness.
bool refine_again(const BuildContext& context, MesherPool& pool, std::uint64_t room,
                  JunctionMesh& mesh) {
  mesh.level = level_for(context, mesh.junction, *mesh.control);
  FusedProof proof(context, pool, mesh.junction, *mesh.control, mesh.level, room);
  std::vector<Vec3d> places;
  if (!proof.run(places) || !places.empty()) return false;
  accept(context, proof, mesh.control, mesh);
  return true;
}

// False if no attempt gives a valid surface.
bool fuse(const BuildContext& context, MesherPool& pool, std::uint64_t room, JunctionMesh& mesh) {
  const auto control = std::make_shared<FusedJunction>();
  const auto timed = [&](const auto& step) {
    Stopwatch watch;
    const bool done = step();
    pool.with([&](PieceMesher& mesher) { mesher.seconds.fuse += watch.lap(); });
    return done;
  };
  const auto poll = [&] { context.progress.poll(); };
  std::vector<Vec3d> places;
  for (int attempt = 0; attempt < FusedJunction::kAttempts; ++attempt) {
    if (!timed([&] {
          return control->build(context.lattice, context.plan, mesh.owner, attempt, poll);
        }))
      continue;
    mesh.level = level_for(context, mesh.junction, *control);
    FusedProof proof(context, pool, mesh.junction, *control, mesh.level, room);
    for (int round = 0; proof.run(places); ++round) {
      if (places.empty()) {
        accept(context, proof, control, mesh);
        return true;
      }
      if (round == kMendingRounds || !timed([&] { return control->mend(places, round); })) break;
    }
  }
  return false;
}

}  // namespace

void mesh_fused(const BuildContext& context, MesherPool& pool, std::uint64_t room,
                JunctionMesh& mesh) {
  const FusedKey earlier = std::exchange(mesh.key, fused_key(context, mesh.owner));
  if (earlier == mesh.key) return renumber(mesh, context.plan.circles[mesh.junction]);
  mesh.pieces.clear();
  if (context.reuse == Reuse::control_mesh && earlier.capsules == mesh.key.capsules &&
      refine_again(context, pool, room, mesh))
    return;
  if (fuse(context, pool, room, mesh)) return;
  const CrowdedPlace place = crowded_places(context.lattice, context.plan)[mesh.owner];
  throw GeometryError(
      fmt::format("no valid surface was found for the crowded place at {}, with strut {}; move the "
                  "lattice nearer to the origin, "
                  "write PLY with `double_precision`, or change the radius a little",
                  to_text(vec(place.centre)), place.struts.at(0)));
}

void take_piece(const BuildContext& context, MesherPool& pool, const JunctionMesh& whole,
                std::size_t piece, JunctionMesh& one) {
  const bool has_more = piece + 1 < whole.pieces.size();
  one = {whole.junction, whole.kind, whole.owner, {whole.pieces[piece]}, has_more};
  if (piece == 0) one.shells = whole.shells;
  if (one.pieces[0].local) return;
  ControlMesh control;
  whole.control->piece(piece, context.plan.circles[whole.junction], control, one.pieces[0].circles);
  pool.with([&](PieceMesher& mesher) {
    mesher.mesh_piece(context, control, whole.level, one.pieces[0]);
  });
}

FusedKey fused_key(const BuildContext& context, std::size_t index) {
  FusedKey key{1, hash_words(context.options.levels.value_or(-1), &context.rounding, 1)};
  for (const FusedCapsule& member : context.plan.fused[index]) {
    key.capsules = hash_words(key.capsules, &member.capsule, 1);
    for (const std::uint32_t circle : member.circle) {
      key.capsules = mix_hash(key.capsules, circle == kNone ? 0 : 1);
      if (circle != kNone) key.fineness = mix_hash(key.fineness, 1 + context.level_of(circle));
    }
  }
  return key;
}

double expected_faces(const Plan& plan, std::size_t index) {
  double faces = 0;
  for (const FusedCapsule& member : plan.fused[index])
    faces += kFacesPerRadius * (1 + member.capsule.length / member.capsule.widest());
  return faces;
}

}  // namespace lamella
