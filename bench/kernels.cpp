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
  const double edge = count([&] { kernels::edge_rule(v, v, v, v, x, x); });
  const double vertex = count([&] { kernels::vertex_rule(v, 6, x, neighbour, x, x); });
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
  kernels::Patch patch;
  const std::vector<kernels::Patch*> targets(batch.pieces.size(), &patch);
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
__attribute__((target("avx2,fma"))) void peak_arithmetic(benchmark::State& state) {
  using Floats = float __attribute__((vector_size(32)));
  constexpr int kChains = 12, kSteps = 10000;
  if (std::string(kernels::best_instruction_set()) != "AVX2") return state.SkipWithError("no AVX2");
  for ([[maybe_unused]] auto run : state) {
    Floats sums[kChains] = {};
    for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
      for (Floats& sum : sums) asm volatile("vfmadd231ps %0, %0, %0" : "+x"(sum));
    }
  }
  state.counters["operations"] = 16.0 * kChains * kSteps;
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
