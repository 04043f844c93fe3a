// Streamed builds.
#include "api/destination.hpp"
#include "graph/validate.hpp"
#include "meshing/trial_batch.hpp"
#include "runtime/guarded.hpp"
#include "runtime/self_check.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

Report stream(const Lattice& lattice, const BuildOptions& asked, const Destination& destination) {
  return run_guarded(asked, [&] {
    Stopwatch watch;
    const Ranks ranks(destination.write.team);
    BuildOptions options;
    BackendChoice backend;
    ranks.together([&] {
      validate_buildable(lattice);
      options = destination.meshing_options(lattice, asked);
      // STEP spends its time fitting, on the host, so no size of it calls for a GPU.
      const std::uint64_t work = destination.is_step() ? 0 : expected_triangles(lattice, options);
      backend = choose_backend(options, work, trial_batch, ranks.rank());
    });
    MesherPool pool(backend);
    Surface surface;
    BuildRun run(lattice, options, destination.precision(), surface, pool, destination.write.team);
    Report report = deliver(run, destination, asked);
    report.seconds.total = watch.lap();
    return report;
  });
}

}  // namespace

Report build(const Lattice& lattice, const BuildOptions& options, Sink& sink) {
  return stream(lattice, options, {&sink});
}

Report build(const Lattice& lattice, const BuildOptions& options) {
  return stream(lattice, options, {});
}

Report build(const Lattice& lattice, const BuildOptions& options, const std::string& path,
             const WriteOptions& write) {
  return stream(lattice, options, {nullptr, path, write});
}

std::string diagnose() { return describe_machine(trial_batch); }

}  // namespace lamella
