// The jobs that are timed on a GPU and on the CPU beside it.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "lamella/model.hpp"

namespace lamella::test {

// A rehearsal is the CPU in a GPU's place. Its meshes are judged, as a GPU's are.
enum class Side { cpu, cuda, rehearsal };

// A benchmark's two arguments are whether the lattice is crowded, and its count of struts. A thin
// one has only films, and a crowded one is fused all over.
class Job {
 public:
  // It starts the back end, so that no time has that in it.
  Job(benchmark::State& state, Side side);

  const Lattice lattice;
  BuildOptions options;

  // Up to the finished arrays, which stay where the back end is.
  void finish(const Model& model) const;
  // Sets a counter to the median seconds of up to seven runs, or of fewer if they are long.
  // `prepare` comes before each, and is not timed.
  void time(const char* counter, const std::function<void()>& prepare,
            const std::function<void()>& run, int most_runs = 7) const;

  // Each counts the mesh as `judged`, and makes a fault the benchmark's error. On the side of the
  // CPU they do nothing.
  void judge_view(const Model& model) const;
  void judge_stl(const std::string& path) const;

 private:
  void judge_mesh(const Mesh& mesh) const;

  benchmark::State& state_;
  Side side_;
};

// The triangles, and the seconds of each stage.
void count_stages(benchmark::State& state, const Report& report);

double median(std::vector<double> times);

// Under NAME/SIDE/CROWDED/STRUTS. An exception becomes the benchmark's error.
bool register_job(const std::string& name, void (*measure)(benchmark::State&, const Job&));

}  // namespace lamella::test
