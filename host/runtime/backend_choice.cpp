#include "runtime/backend_choice.hpp"

#include <tbb/task_arena.h>
#include <unistd.h>

#include "cpu/cpu_backend.hpp"
#include "cuda/cuda_backend.hpp"
#include "geometry/parallel.hpp"
#include "reference/reference_backend.hpp"

namespace lamella {
namespace {

// Starting CUDA takes some tenths of a second, in which the CPU makes about this many triangles.
constexpr std::uint64_t kLeastGpuTriangles = 30'000'000;

kernels::Method method_for(Solver solver, Backend kind) {
  if (solver == Solver::automatic)
    return kind == Backend::reference ? kernels::Method::direct : kernels::Method::cg;
  if ((solver == Solver::direct) != (kind == Backend::reference)) {
    throw InputError(
        "`solver = direct` and `backend = reference` go together; leave out one of the two");
  }
  if (solver == Solver::cusparse && kind != Backend::cuda)
    throw InputError("`solver = cusparse` needs `backend = cuda`");
  return solver == Solver::direct     ? kernels::Method::direct
         : solver == Solver::jacobi   ? kernels::Method::jacobi
         : solver == Solver::cusparse ? kernels::Method::cusparse
                                      : kernels::Method::cg;
}

}  // namespace

bool BackendChoice::falls_back_after(const std::exception& error) const {
  return may_fall_back && (dynamic_cast<const kernels::BackendFailure*>(&error) != nullptr ||
                           dynamic_cast<const BackendError*>(&error) != nullptr ||
                           dynamic_cast<const GeometryError*>(&error) != nullptr);
}

std::shared_ptr<kernels::Backend> BackendChoice::make() const {
  if (kind == Backend::cpu) return kernels::make_cpu_backend();
  if (kind == Backend::reference) return kernels::make_reference_backend();
  std::unique_ptr<kernels::Backend> backend;
  if (!idle || !idle->try_pop(backend)) backend = kernels::make_cuda_backend(device);
  if (!idle) return backend;
  // One that an exception has interrupted is not used again.
  return {backend.release(), [idle = idle](kernels::Backend* used) {
            constexpr std::size_t kMostIdle = 4;
            std::unique_ptr<kernels::Backend> own(used);
            if (std::uncaught_exceptions() == 0 && idle->unsafe_size() < kMostIdle)
              idle->push(std::move(own));
          }};
}

// The mover holds a lock around its work, so a thread that waits must not take up other tasks.
std::unique_ptr<kernels::Executor> BackendChoice::make_executor() const {
  if (kind == Backend::cuda) return kernels::make_cuda_executor(device);
  return kernels::make_cpu_executor(
      [](int count, int grain, const std::function<void(int, int)>& body) {
        tbb::this_task_arena::isolate([&] {
          for_ranges(count, grain,
                     [&](std::size_t first, std::size_t last) { body(int(first), int(last)); });
        });
      });
}

BackendChoice choose_backend(const BuildOptions& options, std::uint64_t expected_triangles,
                             GpuCheck check, int rank_on_machine) {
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
    choice.device = options.gpu.value_or(rank_on_machine) % std::max(1, int(gpus.names.size()));
    const std::string obstacle = gpus.names.empty() ? gpus.obstacle
                                 : automatic        ? check(choice.device)
                                                    : "";
    if (!automatic && !obstacle.empty())
      throw BackendError("the cuda back end cannot run: " + obstacle + "; use `backend = cpu`");
    if (automatic)
      choice =
          obstacle.empty()
              ? BackendChoice{Backend::cuda, {}, gpus.names[choice.device], choice.device, true}
              : BackendChoice{Backend::cpu, {}, obstacle};
  }
  choice.method = method_for(options.solver, choice.kind);
  return choice;
}

BackendChoice fall_back(const BackendChoice& failed, const std::string& cause) {
  return {Backend::cpu, failed.method, "the GPU failed: " + cause.substr(0, cause.find(';'))};
}

int Team::rank_on_machine() {
  char name[256] = {};
  ::gethostname(name, sizeof name - 1);
  const std::vector<std::string> names = gather(name);
  return int(std::count(names.begin(), names.begin() + rank(), name));
}

}  // namespace lamella
