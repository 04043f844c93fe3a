#include "meshing/fused_mesh.hpp"

#include <fmt/core.h>

#include "geometry/crossings.hpp"
#include "geometry/parallel.hpp"
#include "graph/validate.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

constexpr int kMendingRounds = 7;

// What the test of one piece leaves for the test between pieces.
struct Verdict {
  PlacedPiece piece;
  std::vector<Vec3d> crossings;
  std::vector<double> margin;  // Nine coordinates for each triangle near another piece.
};

template <class T>
void examine(const BuildContext& context, const FusedJunction& junction, std::size_t number,
             Verdict& verdict) {
  const kernels::RefinedMesh& refined = verdict.piece.local->mesh;
  std::vector<T> world(3 * refined.positions.size());
  context.place(verdict.piece, world.data());
  verdict.crossings =
      find_crossings(world.data(), reinterpret_cast<const std::uint32_t*>(refined.triangles.data()),
                     refined.triangles.size());
  if (junction.piece_count() == 1) return;
  for (const kernels::Face& f : refined.triangles) {
    Boxf box;
    for (const int v : {f.a, f.b, f.c}) box.add(refined.positions[v]);
    if (!junction.is_near_other_piece(number, box)) continue;
    for (const int v : {f.a, f.b, f.c})
      verdict.margin.insert(verdict.margin.end(), &world[3L * v], &world[3L * v] + 3);
  }
}

class Trial {
 public:
  Trial(const BuildContext& context, MesherPool& pool, const FusedJunction& junction, int level,
        std::uint64_t room)
      : context_(context),
        pool_(pool),
        junction_(junction),
        level_(level),
        keeps_((24 * junction.face_count() << 2 * level) <= room) {}

  // The places, in local coordinates, where the surface crosses itself. False if it is no surface.
  bool run(std::vector<Vec3d>& places) {
    const std::size_t count = junction_.piece_count();
    std::vector<std::uint64_t> hashes(count);
    std::vector<Verdict> verdicts(count);
    std::atomic<bool> fine = true;
    for_each_index(count, 1, [&](std::size_t k) {
      context_.poll();
      if (!test_piece(k, hashes[k], verdicts[k])) fine = false;
    });
    places.clear();
    for (const Verdict& verdict : verdicts)
      places.insert(places.end(), verdict.crossings.begin(), verdict.crossings.end());
    hashes_ = std::move(hashes);
    verdicts_ = std::move(verdicts);
    if (places.empty() && count > 1 && fine) places = test_margins();
    for (Vec3d& p : places) p = (p - junction_.placement().origin) / junction_.placement().scale;
    return fine && std::all_of(places.begin(), places.end(),
                               [](const Vec3d& p) { return std::isfinite(norm2(p)); });
  }

  std::vector<PlacedPiece> pieces() const {
    std::vector<PlacedPiece> all;
    all.reserve(verdicts_.size());
    for (const Verdict& verdict : verdicts_) all.push_back(verdict.piece);
    return all;
  }

 private:
  bool test_piece(std::size_t k, std::uint64_t& hash, Verdict& verdict) {
    ControlMesh mesh;
    junction_.piece(k, mesh, verdict.piece.circles);
    hash = hash_words(hash_words(hash_words(1, mesh.position.data(), mesh.position.size()),
                                 mesh.normal.data(), mesh.normal.size()),
                      mesh.faces.data(), mesh.faces.size());
    if (const auto same = std::find(hashes_.begin(), hashes_.end(), hash); same != hashes_.end()) {
      verdict = std::move(verdicts_[same - hashes_.begin()]);
      return true;
    }
    verdict.piece.placement = junction_.placement();
    bool meshed = false;
    pool_.with([&](PieceMesher& mesher) {
      meshed = mesher.mesh_piece(context_, mesh, level_, verdict.piece);
      Stopwatch watch;
      if (meshed)
        context_.rounding > 0 ? examine<float>(context_, junction_, k, verdict)
                              : examine<double>(context_, junction_, k, verdict);
      mesher.seconds.verify += watch.lap();
    });
    if (!keeps_) verdict.piece.local = nullptr;
    return meshed;
  }

  // Each piece's margin against the parts of later pieces' margins that lie within its bounds.
  std::vector<Vec3d> test_margins() const {
    const auto corner = [](const std::vector<double>& m, std::size_t k) {
      return Vec3d{m[k], m[k + 1], m[k + 2]};
    };
    std::vector<Box> bounds(verdicts_.size());
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      for (std::size_t n = 0; n < verdicts_[k].margin.size(); n += 3)
        bounds[k].add(corner(verdicts_[k].margin, n));
    }
    std::vector<std::vector<Vec3d>> found(bounds.size());
    for_each_index(bounds.size(), 1, [&](std::size_t k) {
      std::vector<Corners> theirs;
      std::vector<Boxf> boxes;
      const auto box_of = [&](const Corners& c) {
        Box box;
        for (const Vec3d& p : c) box.add(p - bounds[k].centre());
        return enclosing(box);
      };
      const auto each = [&](std::size_t number, const auto& visit) {
        const std::vector<double>& m = verdicts_[number].margin;
        for (std::size_t n = 0; n < m.size(); n += 9)
          visit(Corners{corner(m, n), corner(m, n + 3), corner(m, n + 6)});
      };
      const Boxf own = box_of({bounds[k].lower, bounds[k].upper, bounds[k].upper});
      for (std::size_t other = k + 1; other < bounds.size(); ++other) {
        if (!bounds[k].overlaps(bounds[other])) continue;
        each(other, [&](const Corners& c) {
          if (!own.overlaps(box_of(c))) return;
          theirs.push_back(c);
          boxes.push_back(box_of(c));
        });
      }
      const Bvh tree(std::move(boxes));
      each(k, [&](const Corners& c) {
        tree.overlapping(box_of(c), [&](std::uint32_t t) {
          if (triangles_cross(c, theirs[t])) found[k].push_back(c[0]);
        });
      });
    });
    std::vector<Vec3d> all;
    for (const auto& some : found) all.insert(all.end(), some.begin(), some.end());
    return all;
  }

  const BuildContext& context_;
  MesherPool& pool_;
  const FusedJunction& junction_;
  int level_;
  bool keeps_;
  std::vector<std::uint64_t> hashes_;
  std::vector<Verdict> verdicts_;
};

}  // namespace

Fusion fuse(const BuildContext& context, MesherPool& pool, std::size_t index, std::uint64_t room) {
  const auto junction = std::make_shared<FusedJunction>();
  const auto number = std::uint32_t(context.plan.first_fused() + index);
  const auto timed = [&](const auto& step) {
    Stopwatch watch;
    const bool done = step();
    pool.with([&](PieceMesher& mesher) { mesher.seconds.fuse += watch.lap(); });
    return done;
  };
  std::vector<Vec3d> places;
  for (int attempt = 0; attempt < FusedJunction::kAttempts; ++attempt) {
    if (!timed([&] {
          return junction->build(context.lattice, context.plan, index, attempt,
                                 [&] { context.poll(); });
        }))
      continue;
    int level = context.fine_level(junction->placement().scale);
    for (const std::uint32_t circle : context.plan.circles[number])
      level = std::max(level, context.level_of(circle));
    Trial trial(context, pool, *junction, level, room);
    for (int round = 0; trial.run(places); ++round) {
      if (places.empty()) {
        Fusion fusion{trial.pieces(), junction->shells(), junction, level};
        for (PlacedPiece& piece : fusion.pieces) piece.junction = number;
        if (fusion.pieces[0].local) fusion.junction = nullptr;
        return fusion;
      }
      if (round == kMendingRounds || !timed([&] { return junction->mend(places, round); })) break;
    }
  }
  const CrowdedPlace place = crowded_places(context.lattice, context.plan)[index];
  throw GeometryError(
      fmt::format("no valid surface was found for the crowded place at {}, with strut {}; move the "
                  "lattice nearer to the origin, "
                  "write PLY with --double, or change the radius a little",
                  to_text(vec(place.centre)), place.struts.at(0)));
}

void Fusion::remake(const BuildContext& context, PieceMesher& mesher, std::size_t number,
                    PlacedPiece& piece) const {
  ControlMesh mesh;
  junction->piece(number, mesh, piece.circles);
  piece.junction = pieces[number].junction;
  piece.placement = junction->placement();
  mesher.mesh_piece(context, mesh, level, piece);
}

double expected_faces(const Plan& plan, std::size_t index) {
  double faces = 0;
  for (const FusedCapsule& member : plan.fused[index])
    faces += 60 * (1 + member.capsule.length / member.capsule.widest());
  return faces;
}

}  // namespace lamella
