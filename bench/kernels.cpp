// Each stage alone, on one thread, and what this processor could do at best.
#include <benchmark/benchmark.h>
#include <tbb/task_arena.h>

#include "cpu/cpu_backend.hpp"
#include "plan/plan.hpp"
#include "rules/pn_loop.hpp"
#include "support/films.hpp"
#include "support/graphs.hpp"

namespace lamella::test {
namespace {

// Counts what a rule does to it.
struct Counted {
  static inline double operations = 0;
  static Counted one_more() {
    ++operations;
    return Counted(0);
  }

  explicit Counted(double /*value*/) {}
  Counted operator+(Counted /*other*/) const { return one_more(); }
  Counted operator-(Counted /*other*/) const { return one_more(); }
  Counted operator*(Counted /*other*/) const { return one_more(); }
  Counted operator/(Counted /*other*/) const { return one_more(); }
  Counted operator<(Counted /*other*/) const { return one_more(); }
  Counted operator>(Counted /*other*/) const { return one_more(); }
  friend Counted sqrt(Counted /*x*/) { return one_more(); }
  friend Counted min(Counted /*a*/, Counted /*b*/) { return one_more(); }
  friend Counted max(Counted /*a*/, Counted /*b*/) { return one_more(); }
  friend Counted select(Counted /*condition*/, Counted /*a*/, Counted /*b*/) { return one_more(); }
};

// For each triangle of level 3. Three quarters of a level's vertices are new, and a level has a
// quarter of the next one's.
double subdivision_operations() {
  Counted x(0);
  const kernels::PointNormal<Counted> v{{x, x, x}, {x, x, x}};
  const auto count = [](const auto& rule) {
    Counted::operations = 0;
    rule();
    return Counted::operations;
  };
  const auto neighbour = [&](int) { return v; };
  const double edge = count([&] { kernels::edge_rule(v, v, v, v, {x, x}, x); });
  const double vertex = count([&] { kernels::vertex_rule(v, 6, x, neighbour, {x, x}, x); });
  return (0.75 * edge + 0.25 * vertex) * (1 + 0.25 + 0.0625) / 2 +
         count([&] { kernels::Tally<Counted>().add(v.p, v.p, v.p); });
}

Lattice sample_lattice() { return irregular_lattice(200, 900, 0.05); }

void stage_cut(benchmark::State& state) {
  const Lattice lattice = sample_lattice();
  tbb::task_arena(1).execute([&] {
    for ([[maybe_unused]] auto run : state) benchmark::DoNotOptimize(make_plan(lattice, {}));
  });
}
BENCHMARK(stage_cut)->UseRealTime();

void stage_cut_films_and_tables(benchmark::State& state) {
  const Lattice lattice = sample_lattice();
  tbb::task_arena(1).execute([&] {
    for ([[maybe_unused]] auto run : state)
      benchmark::DoNotOptimize(film_batch(lattice, lattice.nodes.size()));
  });
}
BENCHMARK(stage_cut_films_and_tables)->UseRealTime();

void stage_kernels(benchmark::State& state) {
  const kernels::Batch batch = film_batch(sample_lattice(), 200);
  const auto backend = kernels::make_cpu_backend();
  kernels::RefinedMesh refined;
  const std::vector<kernels::RefinedMesh*> targets(batch.pieces.size(), &refined);
  kernels::Seconds seconds;
  for ([[maybe_unused]] auto run : state)
    seconds = backend->run(batch, {int(state.range())}, targets.data());
  state.counters = {
      {"fair", seconds.fair},
      {"subdivide", seconds.subdivide},
      {"triangles", std::ldexp(double(batch.corner.size()) / 3, 2 * int(state.range()))},
      {"operations", subdivision_operations()}};
}
BENCHMARK(stage_kernels)->Arg(0)->Arg(3)->UseRealTime();

#ifdef __x86_64__
// Twelve independent chains keep both of a core's multiply-add units busy.
void peak_arithmetic(benchmark::State& state) {
  constexpr int kSteps = 10000;
  const std::string set = kernels::best_instruction_set();
  if (set == "baseline") return state.SkipWithError("no AVX2");
  const bool is_wide = set == "AVX-512";
#define LAMELLA_CHAINS(name)                                                           \
  asm volatile(".irp k,0,1,2,3,4,5,6,7,8,9,10,11\n vfmadd231ps %%" name "\\k, %%" name \
               "\\k, %%" name "\\k\n.endr" ::                                          \
                   : "memory")
  for ([[maybe_unused]] auto run : state) {
    asm volatile("vzeroall" ::
                     : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8",
                       "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
    for (int step = 0; step < kSteps && is_wide; ++step) LAMELLA_CHAINS("zmm");
    for (int step = 0; step < kSteps && !is_wide; ++step) LAMELLA_CHAINS("ymm");
    asm volatile("vzeroupper");
  }
  state.counters["operations"] = (is_wide ? 32.0 : 16.0) * 12 * kSteps;
}
BENCHMARK(peak_arithmetic)->UseRealTime();
#endif

// As much as a chunk holds, so it stays in the cache.
void peak_copy(benchmark::State& state) {
  std::vector<char> from(360'000, 1), to(from.size());
  for ([[maybe_unused]] auto run : state)
    benchmark::DoNotOptimize(std::memcpy(to.data(), from.data(), from.size()));
  state.counters["bytes"] = double(from.size());
}
BENCHMARK(peak_copy)->UseRealTime();

}  // namespace
}  // namespace lamella::test
