// Streamed builds.
#include "api/destination.hpp"
#include "api/trials.hpp"
#include "graph/clip.hpp"
#include "graph/validate.hpp"
#include "runtime/guarded.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// If a GPU that nobody asked for fails on any rank, all ranks start over on their CPUs.
template <class Work>
Report or_on_cpu(const Ranks& ranks, const BackendChoice& backend, const Work& work) {
  const auto on_any_rank = [&](bool own) {
    return !ranks.gather(std::vector<int>(own ? 1 : 0)).empty();
  };
  const auto attempt = [&] { return run_on(backend, [&] { return work(backend); }); };
  if (!on_any_rank(backend.may_fall_back)) return attempt();
  std::string cause = "on another rank";
  try {
    return attempt();
  } catch (const std::exception& error) {
    const bool is_own = backend.falls_back_after(error);
    if (!on_any_rank(is_own)) throw;
    if (is_own) cause = error.what();
  }
  return work(fall_back(backend, cause));
}

Report stream(const Lattice& lattice, const BuildOptions& asked, const Destination& destination) {
  if (!lattice.operations.empty() && !destination.is_plain_mesh()) {
    validate_buildable(lattice);
    return stream(without_cuts(lattice, destination.is_step() ? "STEP" : "a control mesh"), asked,
                  destination);
  }
  return run_guarded(asked, [&] {
    Stopwatch watch;
    const Ranks ranks(destination.write.team);
    const int turn =
        destination.write.team != nullptr ? destination.write.team->rank_on_machine() : 0;
    BuildOptions options;
    BackendChoice backend;
    ranks.together([&] {
      validate_buildable(lattice);
      options = destination.meshing_options(lattice, asked);
      // STEP spends its time fitting, on the host, so no size of it calls for a GPU.
      const std::uint64_t work = destination.is_step() ? 0 : expected_triangles(lattice, options);
      backend = choose_backend(options, work, check_builds, turn);
    });
    Report report = or_on_cpu(ranks, backend, [&](const BackendChoice& choice) {
      MesherPool pool(choice);
      Surface surface;
      BuildRun run(lattice, options, destination.precision(), surface, pool,
                   destination.write.team);
      return deliver(run, destination, asked);
    });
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

}  // namespace lamella
