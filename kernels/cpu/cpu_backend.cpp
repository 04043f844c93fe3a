#include "cpu/cpu_backend.hpp"

#include "cpu/dispatch.hpp"
#include "stopwatch.hpp"

namespace lamella::kernels {
namespace {

// The widest that this processor has, up to `most`.
InstructionSet widest([[maybe_unused]] InstructionSet most) {
#ifdef LAMELLA_HAS_AVX
  if (most >= InstructionSet::avx512 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl"))
    return InstructionSet::avx512;
  if (most >= InstructionSet::avx2 && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma"))
    return InstructionSet::avx2;
#endif
  return InstructionSet::baseline;
}

// Fairing has one vertex in a register, so it gains nothing from wider ones.
cpu::Kernels kernels_for([[maybe_unused]] InstructionSet set) {
#ifdef LAMELLA_HAS_AVX
  if (set == InstructionSet::avx512)
    return {cpu::avx2::fair, cpu::avx512::refine, cpu::avx512::triangulate};
  if (set == InstructionSet::avx2)
    return {cpu::avx2::fair, cpu::avx2::refine, cpu::avx2::triangulate};
#endif
  return {cpu::baseline::fair, cpu::baseline::refine, cpu::baseline::triangulate};
}

// Takes one piece through all its levels before the next, so that it stays in the cache.
class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(InstructionSet set) : kernels_(kernels_for(set)) {}

  Seconds run(const Batch& batch, const Settings& settings, RefinedMesh* const* meshes) override {
    if (settings.method != Method::cg && settings.method != Method::jacobi) {
      throw BackendFailure("the cpu back end solves with cg or jacobi");
    }
    Seconds seconds;
    Stopwatch watch;
    for (std::size_t k = 0; k < batch.pieces.size(); ++k) {
      const PieceView piece = batch.view(k);
      const auto storage = [&](int level) {
        RefinedMesh& refined = level == settings.level ? *meshes[k] : between_[level % 2];
        const int count = Layout(piece, level).vertex_count();
        return cpu::Level{renew(refined.positions, count), renew(refined.normals, count)};
      };
      cpu::Level current = storage(0);
      kernels_.fair(piece, settings.method == Method::jacobi, fair_scratch(piece), current);
      seconds.fair += watch.lap();

      const Layout finest(piece, settings.level);
      const cpu::RefineScratch scratch{renew(grid_, grid_size(finest.n) + 3 * finest.n + 16),
                                       renew(runs_, 3L * piece.faces)};
      float fallbacks = 0;
      for (int level = 0; level < settings.level; ++level) {
        const cpu::Level next = storage(level + 1);
        fallbacks += kernels_.refine(piece, level, settings.correction, current, next, scratch);
        current = next;
      }
      Face* triangles = renew(meshes[k]->triangles, finest.triangle_count());
      meshes[k]->measure =
          kernels_.triangulate(piece, settings.level, current.positions, triangles, scratch);
      meshes[k]->measure.fallbacks = fallbacks;
      seconds.subdivide += watch.lap();
    }
    return seconds;
  }

 private:
  cpu::FairScratch fair_scratch(const Piece& piece) {
    const std::size_t faces = piece.faces, vertices = piece.vertices;
    float* by_face = renew(by_face_, 7 * faces);
    float* by_vertex = renew(by_vertex_, 3 * vertices);
    return {{by_face, by_face + 3 * faces, by_face + 4 * faces, by_vertex, by_vertex + vertices,
             renew(load_, vertices)},
            renew(vectors_, cpu::kSolverVectors * vertices),
            by_vertex + 2 * vertices};
  }

  cpu::Kernels kernels_;
  RefinedMesh between_[2];
  Buffer<float> by_face_, by_vertex_;
  Buffer<Vec3f> load_;
  Buffer<cpu::Quad> vectors_;
  Buffer<cpu::LaneVertex> grid_;
  Buffer<Run> runs_;
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend(InstructionSet most) {
  return std::make_unique<CpuBackend>(widest(most));
}

const char* best_instruction_set() {
  constexpr const char* kNames[] = {"baseline", "AVX2", "AVX-512"};
  return kNames[int(widest(InstructionSet::avx512))];
}

}  // namespace lamella::kernels
