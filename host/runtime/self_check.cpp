#include "runtime/self_check.hpp"

#include <fmt/core.h>
#include <tbb/info.h>

#include "cpu/cpu_backend.hpp"
#include "cuda/cuda_backend.hpp"
#include "geometry/basics.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// In radii: how far the back ends may differ.
constexpr double kAgreement = 0.002;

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

}  // namespace

std::string self_check(const BackendChoice& gpu, TrialBatch trial_batch) {
  try {
    const kernels::Batch batch = trial_batch(2);
    const double off = difference(try_backend(gpu, batch, 2, 1), try_backend({}, batch, 2, 1));
    return off <= kAgreement
               ? ""
               : fmt::format("the GPU's self-check differs from the CPU by {:.3g} radii", off);
  } catch (const kernels::BackendFailure& failure) {
    return std::string("the GPU's self-check failed: ") + failure.what();
  }
}

std::string describe_machine(TrialBatch trial_batch) {
  std::string text = fmt::format("Lamella {}\nCPU: {} threads, {} kernels\n", version(),
                                 tbb::info::default_concurrency(), kernels::best_instruction_set());
  const kernels::Gpus gpus = kernels::find_gpus();
  if (gpus.names.empty())
    return text + "GPU: none: " + gpus.obstacle + "\nBuilds use the cpu back end.\n";
  const kernels::Batch batch = trial_batch(gpus.trial_films);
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
