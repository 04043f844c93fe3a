#include "meshing/fused_proof.hpp"

#include <atomic>

#include "geometry/parallel.hpp"
#include "meshing/placing.hpp"
#include "stopwatch.hpp"

namespace lamella {

FusedProof::FusedProof(const BuildContext& context, MesherPool& pool, std::uint32_t number,
                       const FusedJunction& junction, int level, std::uint64_t room)
    : context_(context),
      pool_(pool),
      circles_(context.plan.circles[number]),
      junction_(junction),
      level_(level),
      keeps_((kBytesPerTriangle * junction.face_count() << 2 * level) <= room) {}

bool FusedProof::run(std::vector<Vec3d>& places) {
  const std::size_t count = junction_.piece_count();
  std::vector<std::uint64_t> hashes(count);
  std::vector<Verdict> verdicts(count);
  std::atomic<bool> fine = true;
  for_each_index(count, 1, [&](std::size_t k) {
    context_.progress.poll();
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

std::vector<PlacedPiece> FusedProof::pieces() const {
  std::vector<PlacedPiece> all;
  all.reserve(verdicts_.size());
  for (const Verdict& verdict : verdicts_) all.push_back(verdict.piece);
  return all;
}

bool FusedProof::test_piece(std::size_t k, std::uint64_t& hash, Verdict& verdict) {
  ControlMesh mesh;
  junction_.piece(k, circles_, mesh, verdict.piece.circles);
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
    if (!meshed) return;
    Stopwatch watch;
    if (context_.rounding > 0) {
      examine<float>(k, verdict);
    } else {
      examine<double>(k, verdict);
    }
    mesher.seconds.verify += watch.lap();
  });
  if (!keeps_) verdict.piece.local = nullptr;
  return meshed;
}

template <class T>
void FusedProof::examine(std::size_t k, Verdict& verdict) const {
  const kernels::RefinedMesh& refined = verdict.piece.local->mesh;
  std::vector<T> world(3 * refined.positions.size());
  place_piece(context_, verdict.piece, world.data());
  verdict.crossings =
      find_crossings(world.data(), reinterpret_cast<const std::uint32_t*>(refined.triangles.data()),
                     refined.triangles.size());
  if (junction_.piece_count() == 1) return;
  const auto at = [&](long v) { return Vec3d{world[3 * v], world[3 * v + 1], world[3 * v + 2]}; };
  for (const kernels::Face& f : refined.triangles) {
    Boxf box;
    for (const int v : {f.a, f.b, f.c}) box.add(refined.positions[v]);
    if (junction_.is_near_other_piece(k, box))
      verdict.margin.push_back({at(f.a), at(f.b), at(f.c)});
  }
}

// Each piece's margin against those triangles of later pieces' margins that lie within its bounds.
std::vector<Vec3d> FusedProof::test_margins() const {
  std::vector<Box> bounds(verdicts_.size());
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    for (const Corners& c : verdicts_[k].margin) {
      for (const Vec3d& p : c) bounds[k].add(p);
    }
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
    const Boxf own = box_of({bounds[k].lower, bounds[k].upper, bounds[k].upper});
    for (std::size_t other = k + 1; other < bounds.size(); ++other) {
      if (!bounds[k].overlaps(bounds[other])) continue;
      for (const Corners& c : verdicts_[other].margin) {
        if (!own.overlaps(box_of(c))) continue;
        theirs.push_back(c);
        boxes.push_back(box_of(c));
      }
    }
    const Bvh tree(std::move(boxes));
    for (const Corners& c : verdicts_[k].margin) {
      tree.overlapping(box_of(c), [&](std::uint32_t t) {
        if (triangles_cross(c, theirs[t])) found[k].push_back(c[0]);
      });
    }
  });
  std::vector<Vec3d> all;
  for (const auto& some : found) all.insert(all.end(), some.begin(), some.end());
  return all;
}

}  // namespace lamella
