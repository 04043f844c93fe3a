// Whole builds, each with the peer that it is compared to.
#include <benchmark/benchmark.h>

#include <future>

#include "geometry/basics.hpp"
#include "jobs.hpp"
#include "lamella/io.hpp"
#include "stopwatch.hpp"
#include "support/films.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

using benchmark::State;

constexpr double kRadius = 0.05;

BuildOptions on_threads(int level, long threads) {
  BuildOptions options = at_level(level);
  options.threads = int(threads);
  return options;
}

void level_3(State& state) {
  const Lattice lattice = irregular_lattice(600, 3000, kRadius);
  Report report;
  for ([[maybe_unused]] auto run : state) report = build(lattice, on_threads(3, state.range()));
  count_stages(state, report);
}
BENCHMARK(level_3)->Arg(1)->Arg(2)->UseRealTime();

// What the machine's second core is worth, with nothing shared.
void level_3_twice(State& state) {
  const Lattice lattice = irregular_lattice(600, 3000, kRadius);
  const auto once = [&] { return build(lattice, on_threads(3, 1)).triangles; };
  for ([[maybe_unused]] auto run : state) {
    auto other = std::async(std::launch::async, once);
    const std::uint64_t own = once();
    state.counters["triangles"] = double(own + other.get());
  }
}
BENCHMARK(level_3_twice)->UseRealTime();

// Every fifth of the same control meshes. 1: with the last level's edges and neighbours too.
void opensubdiv(State& state) {
  const kernels::Batch batch = film_batch(irregular_lattice(600, 3000, kRadius), 600);
  std::size_t triangles = 0;
  for ([[maybe_unused]] auto run : state) {
    triangles = 0;
    for (std::size_t k = 0; k < batch.pieces.size(); k += 5)
      benchmark::DoNotOptimize(loop_by_opensubdiv(batch.view(k), 3, triangles, state.range() == 1));
  }
  state.counters["triangles"] = double(triangles);
}
BENCHMARK(opensubdiv)->DenseRange(0, 1)->UseRealTime();

// 0: a full build; 1: one node moves; 2: the common radius changes.
void regenerate(State& state) {
  const Lattice lattice = irregular_lattice(5000, 25000, kRadius);
  Model model(lattice, at_level(1));
  double step = 0;
  for ([[maybe_unused]] auto run : state) {
    step = std::fmod(step + 0.0013, 0.01);
    if (state.range() == 0) benchmark::DoNotOptimize(Model(lattice, model.options()));
    if (state.range() == 1)
      model.move_nodes({2222}, {point(vec(lattice.nodes[2222]) + Vec3d{step, step, 0})});
    if (state.range() == 2) model.set_radius(kRadius - step);
  }
}
BENCHMARK(regenerate)->DenseRange(0, 2)->UseRealTime();

// Some nodes are moved nearly onto a neighbour, until a twentieth of the struts are crowded.
void crowded(State& state, double radius) {
  const auto nodes = std::size_t(state.range());
  Lattice lattice = irregular_lattice(nodes, 3 * nodes, radius);
  for (std::size_t s = 0; s < lattice.struts.size(); s += 240) {
    Point& moved = lattice.nodes[lattice.struts[s].a];
    moved = point(lerp(vec(moved), vec(lattice.nodes[lattice.struts[s].b]), 0.93));
  }
  Report report;
  for ([[maybe_unused]] auto run : state) report = build(lattice);
  double struts = 0;
  for (const CrowdedPlace& place : report.fused_places) struts += double(place.struts.size());
  state.counters["share"] = struts / double(lattice.struts.size());
}
BENCHMARK_CAPTURE(crowded, thin, kRadius / 20)->Arg(500)->UseRealTime();
BENCHMARK_CAPTURE(crowded, thick, kRadius)->Arg(500)->Arg(5000)->UseRealTime();

// A lattice that is one fused junction. 0: a full build; 1: one node moves; 2: its thin graph.
void all_fused(State& state) {
  const Lattice lattice =
      irregular_lattice(200, 900, state.range() == 2 ? kRadius / 2 : 3 * kRadius);
  Model model(lattice);
  double step = 0;
  for ([[maybe_unused]] auto run : state) {
    step += 0.0013;
    if (state.range() == 1) {
      model.move_nodes({111}, {point(vec(lattice.nodes[111]) + Vec3d{step, step, 0})});
    } else {
      benchmark::DoNotOptimize(Model(lattice));
    }
  }
  state.counters["share"] = double(check(lattice).crowded_struts) / double(lattice.struts.size());
}
BENCHMARK(all_fused)->DenseRange(0, 2)->UseRealTime();

// A kept model is stitched, encoded and written, and the same bytes are written from memory. The
// first use of a page of the file cache can cost several times a later one, as on a virtual
// machine. So the two take turns on the same pages, and the fastest of each counts.
void write_stl(State& state) {
  const Folder folder;
  const Model model(irregular_lattice(1500, 7500, kRadius));
  const std::string path = folder / "a.stl";
  model.save(path);
  const std::string bytes = folder.read("a.stl");
  double saving = kInfinity, writing = kInfinity;
  const auto time = [&](double& least, const auto& write) {
    std::filesystem::remove(path);
    Stopwatch watch;
    write();
    least = std::min(least, watch.lap());
  };
  for ([[maybe_unused]] auto run : state) {
    time(saving, [&] { model.save(path); });
    time(writing, [&] { write_file(path, bytes); });
  }
  state.counters["saving"] = saving;
  state.counters["writing"] = writing;
}
BENCHMARK(write_stl)->Iterations(10)->UseRealTime();

// bench/run.py makes the same call from Python.
void call(State& state) {
  const Lattice lattice = irregular_lattice(200, 900, kRadius);
  for ([[maybe_unused]] auto run : state) build(lattice, on_threads(1, 1));
}
BENCHMARK(call)->UseRealTime();

}  // namespace
}  // namespace lamella::test
