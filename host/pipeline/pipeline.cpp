#include "pipeline/pipeline.hpp"

#include "pipeline/chunks.hpp"
#include "pipeline/planning.hpp"

namespace lamella {

Report run_pipeline(BuildRun& run, Output& output) {
  const Plan& plan = run.surface.plan;
  std::vector<std::uint32_t> unfit;  // The nodes whose films fail their proof.

  // The stages of a chunk. The first builds control meshes, and fairs, subdivides, tessellates and
  // proves.
  const Stage mesh = in_parallel([&](Chunk& chunk) { mesh_chunk(run, chunk); });
  const Stage stitch = in_parallel([&](Chunk& chunk) { output.stitch(chunk); });
  const Stage number = in_order([&](Chunk& chunk) {
    set_aside_unfit(plan, chunk, unfit);
    output.number(chunk);
  });
  const Stage encode = in_parallel([&](Chunk& chunk) { output.encode(chunk); });
  const Stage write = in_order([&](Chunk& chunk) { output.write(chunk); });
  const auto pass = [&](JunctionRange all) {
    const JunctionRange own = run.ranks.share(run.context, all);
    run.ranks.together([&] {
      output.begin_pass(own);
      for_each_chunk(run, all, own, output.takes_single_pieces(),
                     {mesh, stitch, number, encode, write});
    });
  };

  cut(run);

  // Films and flat ends. An unfit node joins the fused junctions, which are still to come. Only if
  // that changes another node does the output start over.
  for (bool done = false; !done;) {
    run.ranks.together([&] { output.begin(); });
    pass({0, plan.first_fused()});
    const std::vector<std::uint32_t> to_fuse = run.ranks.gather(std::exchange(unfit, {}));
    if (to_fuse.empty()) break;
    const std::optional<CircleMap> circles = fuse_instead(run, to_fuse);
    done = circles && output.go_on(*circles);
  }

  // Fused junctions.
  run.surface.line_up_fused(run.context);
  pass({plan.first_fused(), plan.junction_count()});

  Report report = output.finish();
  run.pool.collect(run.times);
  report.seconds = run.times.seconds();
  return report;
}

}  // namespace lamella
