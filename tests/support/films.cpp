#include "support/films.hpp"

#include <opensubdiv/far/primvarRefiner.h>

#include "meshing/context.hpp"
#include "meshing/tables.hpp"
#include "reference/refiner.hpp"

namespace lamella::test {
namespace {

// NOLINTBEGIN(readability-identifier-naming): the names are OpenSubdiv's.
struct Primvar {
  Vec3f p;
  void Clear() { p = {0, 0, 0}; }
  void AddWithWeight(const Primvar& other, float weight) { p += other.p * weight; }
};
// NOLINTEND(readability-identifier-naming)

}  // namespace

kernels::Batch film_batch(const Lattice& lattice, std::size_t count, kernels::Energy energy) {
  const BuildOptions options;
  const Plan plan = make_plan(lattice, options);
  const BuildContext context(lattice, options, plan, {}, Precision::float64);
  kernels::Batch batch;
  FilmBuilder builder;
  ControlMesh mesh;
  FilmKey key;
  PlacedPiece piece;
  for (std::uint32_t node = 0; node < count; ++node) {
    if (plan.kinds[node] != JunctionKind::film) continue;
    context.describe_film(node, piece, key);
    Star star = star_of(key);
    if (star.find_clearances() && builder.build(star, {}, mesh)) append_piece(batch, mesh, energy);
  }
  return batch;
}

std::vector<kernels::RefinedMesh> run(kernels::Backend& backend, const kernels::Batch& batch,
                                      const kernels::Settings& settings) {
  std::vector<kernels::RefinedMesh> meshes(batch.pieces.size());
  std::vector<kernels::RefinedMesh*> targets(meshes.size());
  std::iota(targets.begin(), targets.end(), meshes.data());
  backend.run(batch, settings, targets.data());
  return meshes;
}

double difference(const std::vector<kernels::RefinedMesh>& a,
                  const std::vector<kernels::RefinedMesh>& b) {
  double most = a.size() == b.size() && !a.empty() ? 0 : kInfinity;
  for (std::size_t k = 0; k < a.size() && most < kInfinity; ++k) {
    const kernels::RefinedMesh &p = a[k], &q = b[k];
    if (p.positions.size() != q.positions.size() || p.triangles.size() != q.triangles.size() ||
        std::memcmp(p.triangles.data(), q.triangles.data(), p.triangles.size() * sizeof(Face)) != 0)
      return kInfinity;
    for (std::size_t v = 0; v < p.positions.size(); ++v) {
      // A normal that is off by x moves the surface by a fraction of x.
      const double off =
          max(norm(p.positions[v] - q.positions[v]), norm(p.normals[v] - q.normals[v]) / 10);
      most = std::isfinite(off) ? std::max(most, off) : kInfinity;
    }
  }
  return most;
}

std::vector<Vec3f> loop_by_opensubdiv(const kernels::PieceView& piece, int level,
                                      std::size_t& triangles, bool full_topology) {
  const auto refiner = kernels::refine_topology(piece, level, full_topology);
  std::vector<Vec3f> points(piece.position, piece.position + piece.vertices), next;
  for (int k = 1; k <= level; ++k) {
    next.resize(refiner->GetLevel(k).GetNumVertices());
    auto *from = reinterpret_cast<Primvar*>(points.data()),
         *to = reinterpret_cast<Primvar*>(next.data());
    OpenSubdiv::Far::PrimvarRefiner(*refiner).Interpolate(k, from, to);
    points.swap(next);
  }
  triangles += refiner->GetLevel(level).GetNumFaces();
  return points;
}

}  // namespace lamella::test
