#include "jobs.hpp"

#include "cuda/cuda_backend.hpp"
#include "stopwatch.hpp"
#include "support/device.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

using benchmark::State;

// The larger has the counts of Luo and Zou's largest model.
constexpr long kSmallNodes = 600, kSmallStruts = 3000, kLargeNodes = 15571, kLargeStruts = 79200;
constexpr double kThinRadius = 0.05, kCrowdedRadius = 0.15;
// Once runs have taken so many seconds together, no more are started.
constexpr double kEnoughSeconds = 3;

double radius_of(const State& state) { return state.range(0) == 0 ? kThinRadius : kCrowdedRadius; }

void to_view(State& state, const Job& job) {
  std::optional<Model> model;
  job.time(
      "median", [&] { model.reset(); },
      [&] { job.finish(model.emplace(job.lattice, job.options)); });
  count_stages(state, model->report());
  job.judge_view(*model);
}

void to_stl(State& state, const Job& job) {
  const Folder folder;
  const std::string path = folder / "a.stl";
  Report report;
  job.time(
      "median", [&] { std::filesystem::remove(path); },
      [&] { report = build(job.lattice, job.options, path); });
  count_stages(state, report);
  job.judge_stl(path);
}

const bool kAreRegistered = register_job("to_view", to_view) && register_job("to_stl", to_stl);

}  // namespace

Job::Job(State& state, Side side)
    : lattice(irregular_lattice(state.range(1) == kSmallStruts ? kSmallNodes : kLargeNodes,
                                state.range(1), radius_of(state))),
      state_(state),
      side_(side) {
  options.backend = side == Side::cuda ? Backend::cuda : Backend::cpu;
  Model small(irregular_lattice(16, 40, radius_of(state)), options);
  finish(small);
  small.set_radius(1.01 * radius_of(state), Connectivity::keep);
}

void Job::finish(const Model& model) const {
  if (side_ != Side::cuda) {
    state_.counters["triangles"] = double(model.mesh().triangles.size());
    return;
  }
  state_.counters["triangles"] = double(model.device_view().triangle_count);
  kernels::wait_for_gpu(0);
}

void Job::time(const char* counter, const std::function<void()>& prepare,
               const std::function<void()>& run, int most_runs) const {
  std::vector<double> times;
  for (double all = 0; all < kEnoughSeconds && int(times.size()) < most_runs; all += times.back()) {
    prepare();
    Stopwatch watch;
    run();
    times.push_back(watch.lap());
  }
  state_.counters[counter] = median(times);
}

void Job::judge_view(const Model& model) const {
  if (side_ != Side::cpu) judge_mesh(side_ == Side::cuda ? read_device_view(model) : model.mesh());
}

void Job::judge_stl(const std::string& path) const {
  if (side_ != Side::cpu) judge_mesh(read_stl(path));
}

void Job::judge_mesh(const Mesh& mesh) const {
  Stopwatch watch;
  const std::string fault = judge(mesh, {}).fault;
  if (!fault.empty()) throw std::runtime_error("the mesh is no solid: " + fault);
  state_.counters["judged"] += 1;
  state_.counters["judging"] += watch.lap();
}

void count_stages(State& state, const Report& report) {
  const Report::Seconds& s = report.seconds;
  state.counters["triangles"] = double(report.triangles);
  state.counters.insert({{"cut", s.cut},
                         {"films", s.films},
                         {"fuse", s.fuse},
                         {"tables", s.tables},
                         {"fair", s.fair},
                         {"subdivide", s.subdivide},
                         {"tessellate", s.slim},
                         {"verify", s.verify},
                         {"stitch", s.stitch},
                         {"write", s.write}});
}

double median(std::vector<double> times) {
  std::sort(times.begin(), times.end());
  return times[(times.size() - 1) / 2];
}

bool register_job(const std::string& name, void (*measure)(State&, const Job&)) {
  for (const auto& [side, label] :
       {std::pair{Side::cpu, "/cpu"}, {Side::cuda, "/cuda"}, {Side::rehearsal, "/rehearsal"}}) {
    const auto run = [measure, side = side](State& state) {
      for ([[maybe_unused]] auto once : state) {
        try {
          measure(state, Job(state, side));
        } catch (const std::exception& error) {
          state.SkipWithError(error.what());
          break;
        }
      }
    };
    benchmark::RegisterBenchmark((name + label).c_str(), run)
        ->ArgsProduct({{0, 1}, {kSmallStruts, kLargeStruts}})
        ->Iterations(1)
        ->UseRealTime();
  }
  return true;
}

}  // namespace lamella::test
