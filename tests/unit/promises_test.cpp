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

TEST(Bytes, AreTheSameFromAModelAndFromABatch) {
  const Folder folder;
  const Lattice lattice = load_case("plain/kelvin"), other = load_case("crowded/crossing"), empty;
  build(lattice, {}, folder / "built.ply");
  Model(lattice).save(folder / "kept.ply");
  std::vector<bool> succeeded;
  build_many(
      {{&other, {}, "", {}}, {&empty, {}, "", {}}, {&lattice, {}, folder / "batched.ply", {}}},
      [&](std::size_t, const Report* report, const std::string&) {
        succeeded.push_back(report != nullptr);
      });
  EXPECT_EQ(succeeded, (std::vector<bool>{true, false, true}));
  EXPECT_TRUE(folder.read("built.ply") == folder.read("kept.ply"));
  EXPECT_TRUE(folder.read("built.ply") == folder.read("batched.ply"));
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
  EXPECT_NE(fault([](Mesh& m) { std::swap(m.triangles[5][0], m.triangles[5][1]); }), "");
  EXPECT_EQ(fault([](Mesh& m) {
              m.positions[0] = {-2 * m.positions[0][0], -2 * m.positions[0][1], 2};
            }),
            "it crosses itself");
}

}  // namespace
}  // namespace lamella::test
