#include "runtime/backend_choice.hpp"

#include <fmt/core.h>
#include <tbb/info.h>

#include "cpu/cpu_backend.hpp"
#include "cuda/cuda_backend.hpp"
#include "junction/film.hpp"
#include "meshing/tables.hpp"
#include "reference/reference_backend.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// Starting CUDA takes some tenths of a second, in which the CPU makes about this many triangles.
constexpr std::uint64_t kLeastGpuTriangles = 30'000'000;
// In radii: how far the back ends may differ.
constexpr double kAgreement = 0.002;

// Copies of an uneven node.
kernels::Batch sample_batch(int copies) {
  Star star;
  for (const Vec3d& way :
       {Vec3d{1, 0.1, 0}, {0.4, 1, 0.2}, {-1, 0.3, 0.5}, {0.1, -0.7, 1}, {0, -0.4, -1}})
    star.ends.push_back({Frame(unit(way))});
  star.find_clearances();
  for (StrutEnd& end : star.ends) end.cut = end.clearance + 0.9;
  ControlMesh mesh;
  FilmBuilder().build(star, {}, mesh);
  kernels::Batch batch;
  for (int k = 0; k < copies; ++k) append_piece(batch, mesh, kernels::Energy::blend);
  return batch;
}

struct Sample {
  std::vector<kernels::RefinedMesh> meshes;
  double seconds = 0;
};

Sample try_backend(const BackendChoice& choice, const kernels::Batch& batch, int level,
                   int repeats) {
  Sample trial{std::vector<kernels::RefinedMesh>(batch.pieces.size())};
  std::vector<kernels::RefinedMesh*> targets(trial.meshes.size());
  std::iota(targets.begin(), targets.end(), trial.meshes.data());
  const auto backend = choice.make();
  for (int k = 0; k < repeats; ++k) {
    Stopwatch watch;
    backend->run(batch, {level}, targets.data());
    trial.seconds = watch.lap();
  }
  return trial;
}

double difference(const Sample& a, const Sample& b) {
  const auto &p = a.meshes.back().positions, &q = b.meshes.back().positions;
  double most = p.size() == q.size() ? 0 : kInfinity;
  for (std::size_t v = 0; v < p.size() && most < kInfinity; ++v) {
    const double d = norm(p[v] - q[v]);
    most = std::isfinite(d) ? std::max(most, d) : kInfinity;
  }
  return most;
}

// Empty if the GPU gives the CPU's result.
std::string self_check(const BackendChoice& gpu) {
  try {
    const kernels::Batch batch = sample_batch(2);
    const double off = difference(try_backend(gpu, batch, 2, 1), try_backend({}, batch, 2, 1));
    return off <= kAgreement
               ? ""
               : fmt::format("the GPU's self-check differs from the CPU by {:.3g} radii", off);
  } catch (const kernels::BackendFailure& failure) {
    return std::string("the GPU's self-check failed: ") + failure.what();
  }
}

kernels::Method method_for(Solver solver, Backend kind) {
  if (solver == Solver::automatic)
    return kind == Backend::reference ? kernels::Method::direct : kernels::Method::cg;
  if ((solver == Solver::direct) != (kind == Backend::reference)) {
    throw InputError(
        "--solver direct and --backend reference go together; leave out one of the two flags");
  }
  if (solver == Solver::cusparse && kind != Backend::cuda)
    throw InputError("--solver cusparse needs --backend cuda");
  return solver == Solver::direct     ? kernels::Method::direct
         : solver == Solver::jacobi   ? kernels::Method::jacobi
         : solver == Solver::cusparse ? kernels::Method::cusparse
                                      : kernels::Method::cg;
}

}  // namespace

std::unique_ptr<kernels::Backend> BackendChoice::make() const {
  if (kind == Backend::cuda) return kernels::make_cuda_backend(device);
  return kind == Backend::reference ? kernels::make_reference_backend()
                                    : kernels::make_cpu_backend();
}

BackendChoice choose_backend(const BuildOptions& options, std::uint64_t expected_triangles,
                             int rank) {
  BackendChoice choice{options.backend, {}, "asked for"};
  if (choice.kind == Backend::automatic && options.solver == Solver::direct)
    choice.kind = Backend::reference;
  if (choice.kind == Backend::automatic && options.solver == Solver::cusparse)
    choice.kind = Backend::cuda;
  const bool automatic = choice.kind == Backend::automatic;
  if (automatic && expected_triangles < kLeastGpuTriangles) {
    choice = {Backend::cpu, {}, "the job is too small to gain from a GPU"};
  } else if (automatic || choice.kind == Backend::cuda) {
    const kernels::Gpus gpus = kernels::find_gpus();
    choice.kind = Backend::cuda;
    choice.device = rank % std::max(1, int(gpus.names.size()));
    const std::string obstacle = gpus.names.empty() ? gpus.obstacle
                                 : automatic        ? self_check(choice)
                                                    : "";
    if (!automatic && !obstacle.empty())
      throw BackendError("the cuda back end cannot run: " + obstacle + "; use --backend cpu");
    if (automatic)
      choice = obstacle.empty()
                   ? BackendChoice{Backend::cuda, {}, gpus.names[choice.device], choice.device}
                   : BackendChoice{Backend::cpu, {}, obstacle};
  }
  choice.method = method_for(options.solver, choice.kind);
  return choice;
}

std::string diagnose() {
  std::string text = fmt::format("Lamella {}\nCPU: {} threads, {} kernels\n", version(),
                                 tbb::info::default_concurrency(), kernels::best_instruction_set());
  const kernels::Gpus gpus = kernels::find_gpus();
  if (gpus.names.empty())
    return text + "GPU: none: " + gpus.obstacle + "\nBuilds use the cpu back end.\n";
  const kernels::Batch batch = sample_batch(gpus.trial_films);
  const Sample cpu = try_backend({}, batch, 2, 2);
  for (int k = 0; k < int(gpus.names.size()); ++k) {
    text += fmt::format("GPU {}: {}\n", k, gpus.names[k]);
    try {
      const Sample gpu = try_backend({Backend::cuda, {}, "", k}, batch, 2, 2);
      text += fmt::format(
          "  {} films at level 2: {:.1f} ms with copies, against {:.1f} ms on one CPU thread; they "
          "differ by {:.2g} radii (at most {} is right)\n",
          batch.pieces.size(), 1e3 * gpu.seconds, 1e3 * cpu.seconds, difference(gpu, cpu),
          kAgreement);
    } catch (const kernels::BackendFailure& failure) {
      text += fmt::format("  does not work: {}\n", failure.what());
    }
  }
  return text + "cuSPARSE: " +
         (kernels::has_cusparse()
              ? "found"
              : "not found; large systems are solved in global memory instead") +
         "\n";
}

const char* version() { return LAMELLA_VERSION; }

}  // namespace lamella
