// What edits ask of a GPU, and what becomes of a job when the GPU fails.
#include <gtest/gtest.h>
#include <tbb/task_arena.h>

#include "api/trials.hpp"
#include "cuda/runtime.cuh"
#include "fixture.hpp"
#include "model/doctor.hpp"
#include "model/state.hpp"
#include "support/device.hpp"
#include "support/edits.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/team.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

using namespace kernels::gpu;

class EmulatedEdit : public OnEmulator {};

BuildOptions on_gpu() {
  BuildOptions options;
  options.backend = Backend::cuda;
  options.tolerance = 0.05;
  return options;
}

// Copies of a lattice with a film, free ends and a fused junction.
Lattice row_of(int copies) {
  const Lattice one{
      {{0, 0, 0}, {9, 1, 0}, {4, 9, 2}, {-8, 3, 4}, {0, -4, -9}, {8.5, -5, 1}, {9.4, 2.1, 0.7}},
      {{0, 1, 1.1, 1}, {0, 2, 1, 1}, {0, 3, 0.9, 1}, {0, 4, 0.8, 1}, {5, 6, 1.1, 1.1}}};
  Lattice all;
  for (int k = 0; k < copies; ++k) {
    const auto first = std::uint32_t(all.nodes.size());
    for (const Point& p : one.nodes) all.nodes.push_back({p[0], p[1] + 32 * k, p[2]});
    for (const Strut& s : one.struts)
      all.struts.push_back({first + s.a, first + s.b, s.radius_a, s.radius_b});
  }
  return all;
}

template <class T>
std::shared_ptr<char> uploaded(const std::vector<T>& items) {
  std::shared_ptr<char> memory = device_memory(items.size() * sizeof(T));
  copy_now(reinterpret_cast<T*>(memory.get()), items.data(), items.size(), cudaMemcpyHostToDevice,
           nullptr);
  return memory;
}

enum class Source { host_nodes, host_radii, device };

// Of the last of some edits, each with a view that is held until the next is there.
emulator::Counts steady_counts(Model& model, const Lattice& start, Source source) {
  const auto stream = make_stream();
  DeviceView view;
  emulator::Counts before, after;
  for (int step = 0; step < 3; ++step) {
    const Lattice to = rippled(start, 0.5, step);
    const auto nodes = uploaded(to.nodes), radii = uploaded(radii_of(to));
    before = emulator::counts();
    const Regeneration done =
        source == Source::host_nodes ? keep_nodes(model, to)
        : source == Source::host_radii
            ? keep_radii(model, to)
            : model.edit_on_device({nodes.get(), to.nodes.size(), 3, true},
                                   {radii.get(), to.struts.size(), 2, true}, stream.get());
    view = model.device_view(stream.get());
    // What was queued is counted when it runs.
    check(cudaStreamSynchronize(stream.get()), "waiting");
    after = emulator::counts();
    EXPECT_TRUE(done.same_connectivity);
  }
  return {after.calls - before.calls,
          after.launches - before.launches,
          0,
          after.bytes_up - before.bytes_up,
          after.bytes_down - before.bytes_down,
          after.waits - before.waits - 1,
          after.allocations - before.allocations};
}

TEST_F(EmulatedEdit, InTheSteadyStateItMovesFewBytesAndMakesFewCallsAtAnySize) {
  const Lattice lattices[] = {row_of(1), row_of(10)};
  Model models[] = {Model(lattices[0], on_gpu()), Model(lattices[1], on_gpu())};
  ASSERT_GT(models[0].report().fused, 0);
  for (const Source source : {Source::host_nodes, Source::host_radii, Source::device}) {
    emulator::Counts counts[2];
    for (int k = 0; k < 2; ++k) {
      counts[k] = steady_counts(models[k], lattices[k], source);
      const std::size_t bytes = source == Source::host_nodes   ? 28 * lattices[k].nodes.size()
                                : source == Source::host_radii ? 20 * lattices[k].struts.size()
                                                               : 0;
      EXPECT_EQ(counts[k].bytes_up, bytes);
      EXPECT_EQ(counts[k].bytes_down, 8);
      EXPECT_EQ(counts[k].launches, source == Source::device ? 23 : 22);
      EXPECT_EQ(counts[k].waits, 2);
      EXPECT_EQ(counts[k].allocations, 0);
    }
    EXPECT_EQ(counts[0].calls, counts[1].calls);
  }
}

__global__ void scale_radii(float* radii, float factor) { radii[threadIdx.x] *= factor; }

TEST_F(EmulatedEdit, DeviceArraysAreReadAfterTheCallersStreamInAnyLayout) {
  for (const Connectivity way : {Connectivity::keep, Connectivity::fresh}) {
    Model model(load_case("junction/tee"), on_gpu());
    std::vector<float> values(kThreads, -1);
    for (std::size_t s = 0; s < 3; ++s) values[10 - 2 * s] = 0.5F + 0.0078125F * float(s);
    const auto memory = uploaded(values);
    const auto stream = make_stream();
    auto* radii = reinterpret_cast<float*>(memory.get());
    launch(scale_radii, dim3(1), 0, stream.get(), radii, 2.0F);
    model.edit_on_device({}, {radii + 10, 3, 1, false, {{-8, 0}}}, stream.get(), way);
    EXPECT_EQ(model.lattice().struts[2].radius_b, 1.03125);
    EXPECT_EQ(judge(model.mesh(), model.lattice()).fault, "");
    EXPECT_PRED2(says, refusal<InputError>([&] {
                   model.edit_on_device({}, {radii, 3, 2}, nullptr, way);
                 }),
                 "radius");
    EXPECT_PRED2(says, refusal<InputError>([&] {
                   model.edit_on_device({}, {values.data(), 3, 1});
                 }),
                 "not in the memory");
    EXPECT_PRED2(says, refusal<InputError>([&] {
                   model.edit_on_device({radii, 4, 2}, {});
                 }),
                 "4 by 3");
    EXPECT_EQ(model.lattice().struts[2].radius_b, 1.03125);
  }
}

// Every kind of call that a model makes, on the least lattice that has a fused junction.
void use_a_model() {
  Lattice lattice;
  lattice.nodes = {{0, 0, 0}, {6, 0, 0}, {6.5, 0.5, 0}, {7, 0.5, 0}};
  lattice.struts = {{0, 1, 1, 1}, {2, 3, 1, 1}};
  BuildOptions options = on_gpu();
  options.threads = 1;
  options.tolerance = 0.1;
  Model model(lattice, options);
  EXPECT_EQ(model.report().fused, 1);
  const DeviceView fresh = model.device_view();
  model.set_radius(1.01, Connectivity::keep);
  const Model earlier = model;
  const auto radii = uploaded(std::vector<float>(2, 1.02F));
  model.edit_on_device({}, {radii.get(), 2, 1});
  const DeviceView kept = model.device_view();
  model.changes_since(earlier);
  EXPECT_EQ(judge(model.mesh(), model.lattice()).fault, "");
}

void fail_each_call_of(const std::function<void()>& job) {
  emulator::reset();
  job();
  const std::size_t calls = emulator::counts().calls;
  std::size_t errors = 0;
  for (std::size_t call = 0; call < calls && !testing::Test::HasFailure(); ++call) {
    for (const bool sticky : {false, true}) {
      emulator::reset();
      emulator::fail_call(call, sticky);
      try {
        job();
      } catch (const BackendError&) {
        ++errors;
      } catch (const kernels::BackendFailure&) {  // From this test's own upload.
        ++errors;
      }
      EXPECT_EQ(emulator::held().objects, 0) << "call " << call << (sticky ? ", sticky" : "");
    }
  }
  EXPECT_GT(errors, calls);
}

TEST_F(EmulatedEdit, AFailureOfEachCallInTurnIsATypedErrorAndLeaksNothing) {
  fail_each_call_of(use_a_model);
}

TEST_F(EmulatedEdit, AFailureOfEachCallOfAStreamedBuildIsATypedErrorAndLeaksNothing) {
  BuildOptions by_cusparse = at_level(1, Backend::cuda), evened = on_gpu();
  by_cusparse.solver = Solver::cusparse;
  evened.edge_length = 1;
  for (BuildOptions options : {by_cusparse, evened}) {
    options.threads = 1;
    options.verify = true;
    fail_each_call_of([&] {
      EXPECT_TRUE(build(star({{1, 0, 0}, {0, 1, 0}}, 6), options).verified);
    });
  }
}

// Large enough for a GPU to be chosen, and quick all the same: its junctions are all alike.
Lattice many_bars() {
  Lattice lattice;
  for (std::uint32_t k = 0; k < 3000; ++k) {
    lattice.nodes.insert(lattice.nodes.end(), {{4.0 * (k % 50), 4.0 * int(k / 50), 0},
                                               {4.0 * (k % 50), 4.0 * int(k / 50), 9}});
    lattice.struts.push_back({2 * k, 2 * k + 1, 1, 1});
  }
  return lattice;
}

TEST_F(EmulatedEdit, AGpuThatNobodyAskedForGivesWayToTheCpuWheneverItFails) {
  const Lattice lattice = many_bars();
  const BuildOptions options = at_level(3, Backend::automatic);
  const Report sound = build(lattice, options);
  ASSERT_EQ(sound.backend, "cuda");
  // From the last call, since the job itself makes fewer than the self-check before it.
  const std::size_t calls = emulator::counts().calls;
  int in_check = 0, in_job = 0;
  for (std::size_t early = 8; early < calls; early += early / 2) {
    emulator::reset();
    emulator::fail_call(calls - early, true);
    const Report report = build(lattice, options);
    in_check += int(says(report.backend_reason, "self-check") && report.backend == "cpu");
    in_job += int(says(report.backend_reason, "the GPU failed") && report.backend == "cpu");
    EXPECT_EQ(report.triangles, sound.triangles);
  }
  EXPECT_GT(in_check, 0);
  EXPECT_GT(in_job, 0);
  emulator::reset();
  Model model(lattice, options);
  ASSERT_EQ(model.report().backend, "cuda");
  emulator::fail_call(0, true);
  EXPECT_FALSE(model.set_radii({7}, {{0.5, 0.5}}, Connectivity::keep).same_connectivity);
  EXPECT_EQ(model.report().backend, "cpu");
  EXPECT_EQ(model.lattice().struts[7].radius_a, 0.5);
}

// With one thread, tiles that follow each other round differently.
BuildOptions on_one_thread(Backend backend, int level) {
  BuildOptions options = at_level(level, backend);
  options.threads = 1;
  return options;
}

TEST_F(EmulatedEdit, TheSelfCheckNoticesTilesThatDifferOnTheirSeam) {
  emulator::round_unevenly(0);
  const Report report = build(many_bars(), on_one_thread(Backend::automatic, 3));
  EXPECT_EQ(report.backend, "cpu");
  EXPECT_PRED2(says, report.backend_reason, "self-check");
}

TEST_F(EmulatedEdit, TilesThatDifferOnTheirSeamAreATypedErrorAndLeaveNoFile) {
  emulator::round_unevenly(0);
  const Folder folder;
  const BuildOptions options = on_one_thread(Backend::cuda, 1);
  const auto streamed = [&] { build(trial_lattice(), options, folder / "a.stl"); };
  EXPECT_PRED2(says, refusal<BackendError>(streamed), "seam");
  EXPECT_EQ(folder.size(), 0);
  EXPECT_PRED2(says, refusal<BackendError>([&] { Model(trial_lattice(), options); }), "seam");
}

TEST_F(EmulatedEdit, AGpuThatNobodyAskedForGivesWayToTheCpuIfASeamDiffersAfterItsSelfCheck) {
  Lattice lattice = trial_lattice();
  const auto first = std::uint32_t(lattice.nodes.size());
  const Lattice bars = many_bars();
  for (const Point& p : bars.nodes) lattice.nodes.push_back({p[0], p[1], p[2] + 20});
  for (const Strut& s : bars.struts) lattice.struts.push_back({first + s.a, first + s.b, 1, 1});
  const BuildOptions options = on_one_thread(Backend::automatic, 3);
  const double volume = build(lattice, at_level(3)).volume;
  for (const GpuCheck check : {check_builds, check_models}) {
    emulator::reset();
    EXPECT_EQ(tbb::task_arena(1).execute([&] { return check(0); }), "");
    emulator::round_unevenly(emulator::counts().calls + 10);
    const Report report =
        check == check_builds ? build(lattice, options) : Model(lattice, options).report();
    EXPECT_EQ(report.backend, "cpu");
    EXPECT_PRED2(says, report.backend_reason, "the GPU failed");
    EXPECT_NEAR(report.volume, volume, 1e-6 * volume);
  }
}

TEST_F(EmulatedEdit, TheLatticeOutlivesTheGpu) {
  Model model(load_case("junction/tee"), on_gpu());
  model.set_radius(0.9, Connectivity::keep);
  emulator::fail_call(0, true);
  EXPECT_THROW(model.mesh(), BackendError);
  EXPECT_EQ(model.lattice().struts[0].radius_a, 0.9);
}

TEST_F(EmulatedEdit, ItRunsOnTheAskedGpuAndLeavesTheCallersCurrent) {
  emulator::set_device_count(3);
  check(cudaSetDevice(1), "choosing");
  BuildOptions options = on_gpu();
  options.gpu = 5;
  Model model(load_case("junction/tee"), options);
  EXPECT_EQ(emulator::counts().last_device, 2);
  const DeviceView fresh = model.device_view();
  model.set_radius(0.9, Connectivity::keep);
  EXPECT_EQ(emulator::counts().last_device, 2);
  for (const DeviceView& view : {fresh, model.device_view()}) {
    EXPECT_EQ(view.device, 2);
    view.make_wait(nullptr);  // Each GPU has a default stream of its own.
    EXPECT_EQ(emulator::counts().last_device, 2);
  }
  EXPECT_EQ(current_device(), 1);
  check(cudaSetDevice(0), "choosing");
}

// A team of one that says it is the second on its machine.
class LoneRank final : public Team {
 public:
  int rank() const override { return 0; }
  int size() const override { return 1; }
  int rank_on_machine() override { return 1; }
  std::vector<std::string> gather(const std::string& bytes) override { return {bytes}; }
  void open(const std::string& /*path*/) override {}
  void write_at(std::uint64_t /*offset*/, const char* /*bytes*/, std::size_t /*count*/) override {}
  void close() override {}
};

TEST_F(EmulatedEdit, ARankTakesTheGpuOfItsPlaceOnTheMachine) {
  emulator::set_device_count(2);
  LoneRank team;
  build(load_case("junction/tee"), on_gpu(), "", {false, false, &team});
  EXPECT_EQ(emulator::counts().last_device, 1);
  ThreadTeam::run(3, [](Team& own) { EXPECT_EQ(own.rank_on_machine(), own.rank()); });
}

TEST_F(EmulatedEdit, FreshEditsReuseTheirStreamsAndHoldNoNearlyEmptyAllocation) {
  BuildOptions options = at_level(1, Backend::cuda);
  options.threads = 1;
  Lattice lattice = irregular_lattice(16, 24, 0.03);
  Model model(lattice, options);
  std::vector<std::size_t> allocations;
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    const std::size_t before = emulator::counts().allocations;
    model.set_radii({s}, {{0.031, 0.031}});
    std::map<const void*, double> used;
    Model::State::of(model).surface.for_each_piece([&](const PlacedPiece& piece) {
      const kernels::Resident& own = piece.local->mesh.resident;
      if (own.owner) used[own.owner.get()] += 24.0 * own.triangle_count / double(own.owner_bytes);
    });
    for (const auto& [owner, share] : used) EXPECT_GE(share, 0.25);
    allocations.push_back(emulator::counts().allocations - before);
  }
  EXPECT_LT(3 * allocations.back(), allocations.front());
  EXPECT_LT(difference(read_device_view(model), model.mesh()), 1e-5);
}

TEST_F(EmulatedEdit, FilmsOfUnequalRadiiStayOnTheGpu) {
  const Model model(rippled(irregular_lattice(16, 30, 0.03), 15, 0), on_gpu());
  EXPECT_LT(emulator::counts().bytes_down, 24 * model.report().triangles / 10);
}

TEST_F(EmulatedEdit, ABuildInSmallChunksLaunchesAsFewKernelsAsOneInLarge) {
  const Lattice lattice = irregular_lattice(16, 24, 0.03);
  std::size_t launches[2];
  for (int k = 0; k < 2; ++k) {
    BuildOptions options = at_level(1, Backend::cuda);
    options.memory = k == 0 ? 1 << 30 : 1 << 22;
    emulator::reset();
    build(lattice, options);
    launches[k] = emulator::counts().launches;
  }
  EXPECT_EQ(launches[0], launches[1]);
}

TEST_F(EmulatedEdit, TheDoctorChecksEveryKindOfKernelAndPrintsATable) {
  const std::string text = diagnose();
  EXPECT_FALSE(says(text, "FAILED")) << text;
  for (const char* part :
       {"fused tiles", "edits that keep", "device views", "| films |", "| fused |", "| GPU 0 |"})
    EXPECT_PRED2(says, text, part);
  emulator::fail_call(40, true);
  EXPECT_PRED2(says, diagnose(), "FAILED");
}

}  // namespace
}  // namespace lamella::test
