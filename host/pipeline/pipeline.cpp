#include "pipeline/pipeline.hpp"

#include <atomic>

#include "pipeline/chunks.hpp"
#include "pipeline/planning.hpp"

namespace lamella {

Report run_pipeline(BuildRun& run, Output& output) {
  const Plan& plan = run.surface.plan;

  // Takes junctions through the stages, and returns the nodes whose films failed their proof.
  const auto pass = [&](JunctionRange all) {
    const JunctionRange own = run.ranks.share(run.context, all);
    std::vector<std::uint32_t> unfit;
    std::atomic<bool> failed = false;
    const auto step = [&](void (Output::*work)(Chunk&)) {
      return [&, work](Chunk& chunk) {
        if (!failed) (output.*work)(chunk);
      };
    };
    const auto mesh = [&](Chunk& chunk) {
      mesh_chunk(run, chunk);
      for (const JunctionMesh* each : chunk.meshes) {
        if (each->is_unfit()) failed = true;
      }
    };
    const auto note_unfit = [&](Chunk& chunk) {
      for (const JunctionMesh* each : chunk.meshes) {
        if (each->is_unfit()) unfit.push_back(each->junction);
      }
    };
    run.ranks.together([&] {
      output.begin_pass(own);
      for_each_chunk(run, all, own, output.takes_single_pieces(),
                     {{Stage::parallel, mesh},  // Control meshes, fairing, subdivision, proof.
                      {Stage::parallel, step(&Output::stitch)},
                      {Stage::in_order, note_unfit},
                      {Stage::in_order, step(&Output::number)},
                      {Stage::parallel, step(&Output::encode)},
                      {Stage::in_order, step(&Output::write)}});
    });
    return run.ranks.gather(unfit);
  };

  cut(run);
  for (;;) {
    run.ranks.together([&] { output.begin(); });
    const std::vector<std::uint32_t> unfit = pass({0, plan.first_fused()});
    if (unfit.empty()) break;
    fuse_instead(run, unfit);
  }
  run.surface.line_up_fused(run.context);
  pass({plan.first_fused(), plan.junction_count()});
  Report report = output.finish();
  run.pool.collect(run.times);
  report.seconds = run.times.seconds();
  return report;
}

}  // namespace lamella
