// The same bytes however a build is run, and nothing harmed when it fails.
#include <gtest/gtest.h>

#include "cuda/cuda_backend.hpp"
#include "lamella/io.hpp"
#include "support/folder.hpp"
#include "support/graphs.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

TEST(Bytes, DoNotDependOnThreadsOrChunks) {
  const Folder folder;
  for (const auto& [name, file] : {std::pair{"plain/tets", "a.stl"},
                                   {"plain/bcc", "a.glb"},
                                   {"plain/bcc", "a.step"},
                                   {"crowded/dense-octet", "a.ply"},
                                   {"mixed/thin-branch", "a.3mf"}}) {
    const Lattice lattice = load_case(name);
    BuildOptions options;
    options.tolerance = 0.04;
    build(lattice, options, folder / file);
    const std::string first = folder.read(file);
    options.threads = 1;
    options.memory = 1 << 20;
    build(lattice, options, folder / file);
    EXPECT_TRUE(first.size() > 1000 && first == folder.read(file)) << name << " as " << file;
  }
}

TEST(Bytes, AreTheSameFromAModel) {
  const Folder folder;
  for (const char* name : {"plain/kelvin", "crowded/crossing"}) {
    build(load_case(name), {}, folder / "built.ply");
    Model(load_case(name)).save(folder / "kept.ply");
    EXPECT_TRUE(folder.read("built.ply") == folder.read("kept.ply")) << name;
  }
}

// The emulator's tests count that these lattices' films do share launches.
TEST(Bytes, AreTheSameWhenLatticesShareBatches) {
  const Folder folder;
  BuildOptions coarse, unfaired = at_level(1), even;
  coarse.tolerance = 0.04;
  unfaired.fairing = Fairing::none;
  even.edge_length = 0.5;
  // Each has fewer nodes than a task takes, or an odd count, so that batches span lattices.
  const Lattice bar = load_case("plain/one-strut"), elbow = star({{1, 0, 0}, {0, 1, 0}}),
                crossing = load_case("crowded/crossing"), hub = load_case("junction/irregular-6"),
                empty;
  std::vector<BuildTask> tasks{
      {&elbow, {}}, {&bar, coarse},      {&hub, {}},   {&elbow, unfaired}, {&elbow, at_level(1)},
      {&hub, even}, {&crossing, coarse}, {&empty, {}}, {&bar, {}},         {&hub, coarse}};
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    tasks[k].options.backend = Backend::cpu;
    tasks[k].path = folder / (std::to_string(k) + ".ply");
  }
  std::size_t calls = 0;
  build_many(tasks, [&](std::size_t k, const Report* report, const std::string& error) {
    ASSERT_EQ(k, calls++);
    ASSERT_EQ(report == nullptr, tasks[k].lattice == &empty) << error;
    if (report == nullptr) return;
    // Only a lattice whose films were built in common has spent no time of its own on them.
    EXPECT_EQ(report->seconds.films, 0) << k;
    EXPECT_GT(build(*tasks[k].lattice, tasks[k].options, folder / "alone.ply").seconds.films, 0);
    EXPECT_TRUE(folder.read("alone.ply") == folder.read(std::to_string(k) + ".ply")) << k;
  });
  EXPECT_EQ(calls, tasks.size());
}

TEST(Failure, ACancelledBuildLeavesTheOldFileAlone) {
  for (const std::string name : {"a.stl", "a.3mf", "a.step"}) {
    const Folder folder;
    write_file(folder / name, "old");
    BuildOptions options;
    options.progress = [](const Progress& progress) { return progress.fraction < 0.3; };
    EXPECT_THROW(build(irregular_lattice(100, 150, 0.03), options, folder / name), Cancelled);
    EXPECT_EQ(folder.read(name), "old");
    EXPECT_EQ(folder.size(), 1);
  }
}

TEST(Failure, ABadLatticeIsRefusedByName) {
  const auto message = [](const std::function<void(Lattice&)>& spoil) {
    Lattice lattice = star({{1, 0, 0}, {0, 1, 0}});
    lattice.strut_numbers = {70, 71};
    lattice.node_numbers = {80, 81, 82};
    spoil(lattice);
    return refusal<InputError>([&] { build(lattice); });
  };
  EXPECT_PRED2(says, message([](Lattice& l) { l.struts[1].b = 9; }), "strut 71");
  EXPECT_PRED2(says, message([](Lattice& l) { l.struts[1].radius_a = -1; }), "strut 71");
  EXPECT_PRED2(says, message([](Lattice& l) { l.struts[0].radius_b = NAN; }), "strut 70");
  EXPECT_PRED2(says, message([](Lattice& l) { l.nodes[2][1] = NAN; }), "node 82");
  EXPECT_NE(message([](Lattice& l) { l = {}; }), "");
}

TEST(Failure, WhatFloatsCannotHoldIsRefusedAndDoublesServe) {
  const Folder folder;
  Lattice lattice = star({{1, 0, 0}, {0, 1, 0}});
  for (Point& p : lattice.nodes) p[0] += 1e7;
  EXPECT_PRED2(says, refusal<GeometryError>([&] { build(lattice, {}, folder / "a.stl"); }),
               "`double_precision`");
  EXPECT_EQ(folder.size(), 0);
  BuildOptions options;
  options.verify = true;
  EXPECT_TRUE(build(lattice, options, folder / "a.ply", {true}).verified);
}

TEST(Failure, CudaWithoutAGpuIsAClearErrorAndAutoSaysWhy) {
  if (!kernels::find_gpus().names.empty()) GTEST_SKIP() << "this machine has a GPU";
  const auto call = [] { build(star({{1, 0, 0}}), at_level(0, Backend::cuda)); };
  EXPECT_PRED2(says, refusal<BackendError>(call), "`backend = cpu`");
  const Report report = build(irregular_lattice(200, 700, 0.03), at_level(4, Backend::automatic));
  EXPECT_EQ(report.backend, "cpu");
  EXPECT_EQ(report.backend_reason, kernels::find_gpus().obstacle);
}

TEST(Validator, MeasuresBulgeAndThinningInLocalRadii) {
  Lattice cone{{{0, 0, 0}, {0, 0, 40}}, {{0, 1, 1, 2}}};
  const Mesh mesh = Model(cone, at_level(3)).mesh();
  cone.struts[0] = {0, 1, 0.8, 2.5};
  const Verdict verdict = judge(mesh, cone);
  EXPECT_NEAR(verdict.bulge, 1 / 0.8 - 1, 0.03);
  EXPECT_NEAR(verdict.thinning, 1 - 2 / 2.5, 0.03);
}

TEST(Validator, SeesEachKindOfFault) {
  const Lattice lattice = star({{0, 0, 1}});
  const Mesh good = Model(lattice, at_level(0)).mesh();
  const auto fault = [&](const std::function<void(Mesh&)>& spoil) {
    Mesh mesh = good;
    spoil(mesh);
    return judge(mesh, lattice).fault;
  };
  EXPECT_EQ(fault([](Mesh&) {}), "");
  EXPECT_EQ(fault([](Mesh& m) { m.triangles.pop_back(); }), "it is open");
  EXPECT_EQ(fault([](Mesh& m) { std::swap(m.triangles[5][0], m.triangles[5][1]); }),
            "an edge is used twice");
  EXPECT_EQ(fault([](Mesh& m) {
              for (Triangle& t : m.triangles) std::swap(t[0], t[1]);
            }),
            "it is inside out");
  const auto add_tet = [](Mesh& m, float way) {
    const auto n = std::uint32_t(m.positions.size());
    m.positions.insert(m.positions.end(), {{9, 0, 0}, {9 + way, 0, 0}, {9, way, 0}, {9, 0, way}});
    for (Triangle t : {Triangle{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}) {
      if (way < 0) std::swap(t[0], t[1]);
      m.triangles.push_back({n + t[0], n + t[1], n + t[2]});
    }
  };
  EXPECT_EQ(fault([&](Mesh& m) { add_tet(m, 1); }), "");
  EXPECT_EQ(fault([&](Mesh& m) {
              add_tet(m, 1);
              add_tet(m, -1);
            }),
            "two fans meet in a vertex");
  EXPECT_EQ(fault([](Mesh& m) {
              m.positions[0] = {-2 * m.positions[0][0], -2 * m.positions[0][1], 2};
            }),
            "it crosses itself");
  for (const auto spoil :
       {+[](Mesh& m) { m.positions[3][1] = NAN; }, +[](Mesh& m) { m.triangles[3][1] = ~0U; }})
    EXPECT_EQ(fault(spoil), "a corner is missing or not finite");
}

TEST(Validator, FindsOneCrossingAnywhereInALargeStl) {
  const Folder folder;
  const Report report = build(irregular_lattice(16, 40, 0.05), {}, folder / "a.stl");
  const Mesh good = read_stl(folder / "a.stl");
  ASSERT_EQ(good.triangles.size(), report.triangles);
  EXPECT_EQ(judge(good, {}).fault, "");
  // A small tet about a vertex is closed, and partly outside.
  for (std::size_t v = 0; v < good.positions.size(); v += good.positions.size() / 12) {
    Mesh mesh = good;
    const auto n = std::uint32_t(mesh.positions.size());
    const auto [x, y, z] = good.positions[v];
    const float h = 1e-3F;
    mesh.positions.insert(mesh.positions.end(), {{x - h, y - h, z - h},
                                                 {x + 3 * h, y - h, z - h},
                                                 {x - h, y + 3 * h, z - h},
                                                 {x - h, y - h, z + 3 * h}});
    for (const Triangle& t : {Triangle{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}})
      mesh.triangles.push_back({n + t[0], n + t[1], n + t[2]});
    EXPECT_EQ(judge(mesh, {}).fault, "it crosses itself") << v;
  }
  std::filesystem::resize_file(folder / "a.stl", 84 + 50 * (report.triangles - 1));
  EXPECT_TRUE(read_stl(folder / "a.stl").triangles.empty());
}

}  // namespace
}  // namespace lamella::test
