// What every entry point does around its work.
#pragma once

#include <tbb/task_arena.h>

#include "pipeline/report.hpp"

namespace lamella {

// Runs `work` on the asked threads, with a back end's failures turned into BackendError.
template <class Work>
auto run_guarded(const BuildOptions& options, const Work& work) {
  validate(options);
  try {
    if (options.threads == 0 || options.threads >= tbb::this_task_arena::max_concurrency())
      return work();
    return tbb::task_arena(options.threads).execute(work);
  } catch (const kernels::BackendFailure& failure) {
    throw BackendError(std::string(failure.what()) + "; try --backend cpu with the default solver");
  }
}

// Plans the lattice and runs `attempt`, which returns the nodes whose films failed their proof.
// Those are fused instead. That moves cuts, so it starts over until there are none.
void until_fit(const Lattice& lattice, const BuildOptions& options, Report& report,
               const std::function<std::vector<std::uint32_t>(const Plan&)>& attempt,
               Team* team = nullptr);

// Whether one process writes the mesh that the options describe, and no other view of the B-rep.
bool is_plain_mesh(const std::string& path, const WriteOptions& write);

// Collects a whole mesh, to test it as one.
class Verifier final : public Sink {
 public:
  // Passes each part on to `next`, if there is one.
  Verifier(Sink* next, bool precise) : next_(next), precise_(precise) {}
  bool wants_ids() const override { return true; }
  bool wants_precise() const override { return precise_; }
  void begin() override;
  void add(const Part& part) override;
  // Throws GeometryError.
  void verify() const;

 private:
  Sink* next_;
  bool precise_;
  std::vector<double> positions_;
  std::vector<std::uint32_t> triangles_;
};

// One pass over a build's junctions into a sink, a file, both or neither. If it returns unfit
// nodes, nothing was committed.
Streamed deliver(BuildContext& context, MesherPool& pool, FilmCache& cache, Sink* sink,
                 const std::string& path, const WriteOptions& write, const Surfaces* ready,
                 Report& report);

// The same for one member of a team. Every member gets the whole result.
Streamed deliver_share(BuildContext& context, MesherPool& pool, FilmCache& cache,
                       const std::string& path, const WriteOptions& write, Report& report);

// Runs a step on every member of a team. If any throws, all do.
void run_together(Team& team, const std::function<void()>& step);

}  // namespace lamella
