// What every back end must do. The cuda tests run on a GPU or on the emulator, and skip otherwise.
#include <gtest/gtest.h>

#include "cpu/cpu_backend.hpp"
#include "cuda/cuda_backend.hpp"
#include "geometry/solid.hpp"
#include "meshing/tables.hpp"
#include "model/doctor.hpp"
#include "rules/grid.hpp"
#include "runtime/backend_choice.hpp"
#include "runtime/options.hpp"
#include "support/device.hpp"
#include "support/edits.hpp"
#include "support/films.hpp"
#include "support/gaps.hpp"
#include "support/graphs.hpp"
#include "support/tiles.hpp"
#include "support/validator.hpp"

namespace lamella::test {
namespace {

using kernels::Energy;
using kernels::Method;

constexpr double kAgreement = 0.002;  // Radii.

class EachBackend : public testing::TestWithParam<Backend> {
 protected:
  void SetUp() override {
    if (GetParam() == Backend::cuda && kernels::find_gpus().names.empty())
      GTEST_SKIP() << kernels::find_gpus().obstacle;
  }

  static std::vector<kernels::RefinedMesh> refine(const kernels::Batch& batch, int level,
                                                  float correction = 1) {
    const Method method = GetParam() == Backend::reference ? Method::direct : Method::cg;
    return run(*BackendChoice{GetParam()}.make(), batch, {level, method, correction});
  }
  static BuildOptions options(int level) { return at_level(level, GetParam()); }
};

// Those that iterate in float32.
class FastBackend : public EachBackend {};
class DeviceBackend : public EachBackend {};

std::string name_of(const testing::TestParamInfo<Backend>& info) {
  return BackendChoice{info.param}.name();
}

INSTANTIATE_TEST_SUITE_P(, EachBackend,
                         testing::Values(Backend::reference, Backend::cpu, Backend::cuda), name_of);
INSTANTIATE_TEST_SUITE_P(, FastBackend, testing::Values(Backend::cpu, Backend::cuda), name_of);
INSTANTIATE_TEST_SUITE_P(, DeviceBackend, testing::Values(Backend::cuda), name_of);

std::vector<kernels::RefinedMesh> by_reference(const kernels::Batch& batch, int level) {
  return run(*BackendChoice{Backend::reference}.make(), batch, {level, Method::direct});
}

TEST_P(EachBackend, PnLoopKeepsACylinder) {
  const auto meshes = refine(film_batch(star({{0, 0, 1}, {0, 0, -1}}), 1, Energy::none), 3);
  ASSERT_GT(meshes.at(0).positions.size(), 2000U);
  for (const Vec3f& p : meshes[0].positions) ASSERT_NEAR(std::hypot(p.x, p.y), 1, 1e-5);
}

TEST_P(EachBackend, PnLoopKeepsASphere) {
  ControlMesh mesh;
  for (const Vec3d& p :
       {Vec3d{1, 0.2, 0}, {0, 1, 0.1}, {-1, 0, 0}, {0.3, -1, 0}, {0, 0, 1}, {0, 0, -1}})
    mesh.add_vertex(unit(p), unit(p));
  for (int k = 0; k < 4; ++k)
    mesh.faces.insert(mesh.faces.end(), {{k, (k + 1) % 4, 4}, {(k + 1) % 4, k, 5}});
  mesh.fixed = 6;
  kernels::Batch batch;
  ASSERT_TRUE(append_piece(batch, mesh, Energy::none));
  const auto meshes = refine(batch, 4);
  ASSERT_EQ(meshes[0].triangles.size(), 8U * 256);
  for (const Vec3f& p : meshes[0].positions) ASSERT_NEAR(norm(p), 1, 1e-5);
}

TEST_P(EachBackend, WithoutItsCorrectionPnLoopIsOpenSubdivsLoop) {
  const kernels::Batch batch = film_batch(load_case("junction/irregular-6"), 1, Energy::none);
  const kernels::PieceView piece = batch.view(0);
  std::size_t triangles = 0;
  const std::vector<Vec3f> theirs = loop_by_opensubdiv(piece, 2, triangles);
  const kernels::RefinedMesh ours = refine(batch, 2, 0)[0];
  ASSERT_EQ(ours.triangles.size(), triangles);
  ASSERT_EQ(ours.positions.size(), theirs.size());
  // Circles follow their own rule, which by level 2 reaches two more rings.
  std::size_t equal = 0;
  for (const Vec3f& p : ours.positions)
    equal += std::any_of(theirs.begin(), theirs.end(),
                         [&](const Vec3f& q) { return norm2(p - q) < 1e-10F; });
  EXPECT_GE(equal, theirs.size() - 3L * 4 * piece.rim);
}

TEST_P(EachBackend, FilmsMeetTheirCirclesExactlyAndTangentially) {
  const kernels::Batch batch = film_batch(load_case("junction/irregular-6"), 1);
  const kernels::RefinedMesh refined = refine(batch, 3)[0];
  const int around = 8 * kCircleVertices, rim = 8 * batch.pieces[0].rim;
  const auto radial = [&](int v) {
    const Vec3f axis = batch.cone[v / around].axis;
    return refined.positions[v] - axis * dot(refined.positions[v], axis);
  };
  for (int v = 0; v < rim; ++v) {
    ASSERT_NEAR(norm(radial(v)), 1, 1e-5);
    ASSERT_NEAR(norm(refined.normals[v] - radial(v)), 0, 1e-4);
    ASSERT_NEAR(norm(radial(v) - radial(v / around * around + (v + 1) % around)),
                2 * std::sin(kPi / around), 1e-5);
  }
  int on_rim = 0;
  for (Face f : refined.triangles) {
    while (f.c < rim && (f.a >= rim || f.b >= rim)) f = {f.c, f.a, f.b};
    const auto [a, b, c] = f;
    if (a >= rim || b >= rim) continue;
    ++on_rim;
    const Vec3f normal =
        unit(triangle_normal(refined.positions[a], refined.positions[b], refined.positions[c]));
    ASSERT_LT(std::abs(dot(normal, batch.cone[a / around].axis)), std::sin(kPi / 180));
  }
  EXPECT_EQ(on_rim, rim);
}

TEST_P(EachBackend, FilmsAndFusedJunctionsAreSolids) {
  for (const char* name : {"junction/tee", "mixed/thin-branch", "crowded/crossing"}) {
    const Lattice lattice = load_case(name);
    BuildOptions tolerant;
    tolerant.backend = GetParam();
    for (const BuildOptions& each : {options(1), tolerant})
      EXPECT_EQ(judge(stream_mesh(lattice, each), lattice).fault, "") << name;
  }
}

// Of the first half of its tiles.
kernels::Contour contour_of(const Lattice& lattice, Backend backend) {
  const Tiled tiled(lattice);
  const std::vector<std::uint32_t> tiles = tiled.all();
  Window window;
  window.open(*tiled.tiling, {tiles.data(), tiles.data() + tiles.size() / 2}, Window::kUsualRings);
  kernels::Contour contour;
  BackendChoice{backend}.make()->contour(window.bricks(), contour);
  return contour;
}

TEST_P(DeviceBackend, ContoursToTheCpusBits) {
  const kernels::Contour ours = contour_of(thick_lattice(16), GetParam()),
                         theirs = contour_of(thick_lattice(16), Backend::cpu);
  ASSERT_TRUE(ours.first_vertex == theirs.first_vertex);
  std::size_t settled = 0, apart = 0;
  for (std::size_t v = 0; v < ours.normals.size(); ++v) {
    if (std::isnan(theirs.normals[v].x)) continue;
    ++settled;
    apart += norm2(ours.offsets[v] - theirs.offsets[v]) != 0 ||
             norm2(ours.normals[v] - theirs.normals[v]) != 0;
  }
  EXPECT_GT(settled, 500U);
  EXPECT_EQ(apart, 0U);
}

TEST_P(FastBackend, ContoursAsTheReferenceDoes) {
  for (const Lattice& lattice : {thick_lattice(16), graded_crossing()}) {
    const kernels::Contour ours = contour_of(lattice, GetParam()),
                           theirs = contour_of(lattice, Backend::reference);
    ASSERT_TRUE(ours.first_vertex == theirs.first_vertex);
    std::size_t settled = 0, apart = 0;
    for (std::size_t v = 0; v < ours.rings.size(); ++v) {
      ASSERT_TRUE(std::equal(ours.rings[v].next, ours.rings[v].next + kernels::kLongestRing,
                             theirs.rings[v].next));
      ASSERT_EQ(std::isnan(ours.normals[v].x), std::isnan(theirs.normals[v].x));
      if (std::isnan(ours.normals[v].x)) continue;
      ++settled;
      apart += norm(ours.offsets[v] - theirs.offsets[v]) > kAgreement * theirs.extras[v].x ||
               norm(ours.normals[v] - theirs.normals[v]) > kAgreement;
    }
    EXPECT_GT(settled, 500U);
    EXPECT_LE(apart, settled / 500);  // The nearest strut is a choice, which rounding can turn.
  }
}

TEST_P(EachBackend, TilesAgreeOnTheirSeams) {
  const Lattice lattice = thick_lattice(16);
  ASSERT_GT(Tiled(lattice).tiling->size(), 1U);
  BuildOptions tolerant;
  tolerant.backend = GetParam();
  tolerant.tolerance = 0.02;
  for (const BuildOptions& each : {options(1), tolerant})
    EXPECT_EQ(judge(stream_mesh(lattice, each), lattice).fault, "");
}

TEST_P(EachBackend, AMeshIsTrueToItsTolerance) {
  for (const char* name : {"junction/corner", "mixed/thin-branch", "crowded/crossing"}) {
    const Lattice lattice = load_case(name);
    BuildOptions tolerant;
    tolerant.backend = GetParam();
    const Gaps gaps = measure_gaps(stream_mesh(lattice, tolerant),
                                   stream_mesh(lattice, at_level(4)), lattice, tolerant);
    EXPECT_LE(gaps.nearly_all, kNearlyAll) << name;
    EXPECT_LE(gaps.largest, kLargestGap) << name;
  }
}

TEST_P(EachBackend, RegenerationEqualsAFreshBuild) {
  Model model(irregular_lattice(16, 24, 0.03), options(1));
  const auto is_fresh = [&] {
    return difference(model.mesh(), Model(model.lattice(), options(1)).mesh()) == 0;
  };
  EXPECT_EQ(model.set_radius(0.02).rebuilt_junctions, 0U);
  EXPECT_TRUE(is_fresh());
  EXPECT_EQ(model.set_radii({3}, {{0.03, 0.025}}).rebuilt_junctions, 2U);
  EXPECT_TRUE(is_fresh());
  const std::vector<Strut>& struts = model.lattice().struts;
  const auto neighbours = std::count_if(struts.begin(), struts.end(),
                                        [](const Strut& s) { return s.a == 0 || s.b == 0; });
  EXPECT_EQ(model.move_nodes({0}, {{-0.2, 0.1, 0}}).rebuilt_junctions, 1 + neighbours);
  EXPECT_TRUE(is_fresh());
}

TEST_P(FastBackend, EachSolverEqualsEigensDirectSolve) {
  const Lattice lattice = load_case("junction/irregular-6");
  for (const Energy energy : {Energy::blend, Energy::bilaplace, Energy::laplace}) {
    const kernels::Batch batch = film_batch(lattice, 2, energy);
    for (const Method method : {Method::cg, Method::jacobi, Method::cusparse}) {
      if (method == Method::cusparse && (GetParam() != Backend::cuda || !kernels::has_cusparse()))
        continue;
      EXPECT_LT(difference(run(*BackendChoice{GetParam()}.make(), batch, {0, method}),
                           by_reference(batch, 0)),
                kAgreement)
          << "energy " << int(energy) << ", method " << int(method);
    }
  }
}

TEST_P(FastBackend, EveryCaseEqualsTheReference) {
  for (const std::string& name : case_names({"junction", "plain"})) {
    const Lattice lattice = load_case(name);
    const int level = lattice.struts.size() < 30 ? 2 : 1;
    EXPECT_LT(difference(stream_mesh(lattice, options(level)),
                         stream_mesh(lattice, at_level(level, Backend::reference))),
              kAgreement * lattice.struts[0].radius_a)
        << name;
  }
}

TEST_P(FastBackend, ASystemTooLargeForABlockEqualsTheReference) {
  const kernels::Batch batch = film_batch(load_case("plain/valence-60"), 3);
  ASSERT_GT(batch.position.size(), 1500U);
  EXPECT_LT(difference(refine(batch, 1), by_reference(batch, 1)), kAgreement);
}

TEST(InstructionSets, TheNarrowerOnesEqualTheReferenceToo) {
  const kernels::Batch batch = film_batch(load_case("junction/irregular-12"), 2);
  const auto expected = by_reference(batch, 3);
  for (const auto set : {kernels::InstructionSet::baseline, kernels::InstructionSet::avx2})
    EXPECT_LT(difference(run(*kernels::make_cpu_backend(set), batch, {3}), expected), kAgreement);
}

TEST_P(DeviceBackend, TheDeviceViewIsTheHostsMesh) {
  for (const char* name : {"junction/tee", "mixed/thin-branch", "crowded/crossing"}) {
    BuildOptions tolerant;
    tolerant.backend = Backend::cuda;
    for (const BuildOptions& each : {options(1), tolerant}) {
      const Model model(load_case(name), each);
      const Mesh device = read_device_view(model), host = model.mesh();
      EXPECT_LT(difference(device, host), 1e-5) << name;
      EXPECT_EQ(device.owners, host.owners);
      EXPECT_EQ(device.normals, host.normals);
      EXPECT_EQ(judge(device, model.lattice()).fault, "");
    }
  }
}

TEST_P(DeviceBackend, AKeptEditGivesTheCpusMeshAndItsViewIsTheHosts) {
  for (const char* name : {"junction/tee", "crowded/crossing"}) {
    Model model(load_case(name), options(1)), cpu(model.lattice(), at_level(1));
    const Mesh before = model.mesh();
    const Lattice wished = rippled(model.lattice(), 1, 0);
    EXPECT_TRUE(edit_to(model, wished).same_connectivity) << name;
    const Mesh device = read_device_view(model), host = model.mesh();
    EXPECT_EQ(difference(device, host), 0);
    EXPECT_EQ(device.owners, before.owners);
    EXPECT_EQ(device.triangles, before.triangles);
    EXPECT_EQ(judge(device, wished).fault, "");
    edit_to(cpu, wished);
    EXPECT_NEAR(model.report().volume / cpu.report().volume, 1, 1e-4);
  }
}

TEST_P(FastBackend, AKeptEditThatMovesNothingKeepsTheBitsOfEveryNormal) {
  for (const char* name : {"junction/irregular-6", "crowded/crossing"}) {
    Model model(load_case(name), options(1));
    const Mesh before = model.mesh();
    const Lattice same = model.lattice();
    EXPECT_EQ(keep_radii(model, same).rebuilt_junctions, 0U) << name;
    EXPECT_TRUE(model.mesh().normals == before.normals) << name;
  }
}

// The pack runs this one under compute-sanitizer, since it launches every kernel.
TEST_P(DeviceBackend, TheDoctorsTrialsHold) { EXPECT_EQ(first_objection(try_everything(0)), ""); }

TEST_P(DeviceBackend, AViewOfAKeptEditOutlivesLaterOnes) {
  Model model(load_case("junction/tee"), options(0));
  const Lattice start = model.lattice();
  edit_to(model, rippled(start, 1, 0));
  const Mesh before = model.mesh();
  const DeviceView view = model.device_view();
  for (int step = 1; step < 5; ++step) {
    edit_to(model, rippled(start, 1, step));
    EXPECT_EQ(difference(read_device_view(model), model.mesh()), 0);
  }
  EXPECT_EQ(difference(read_device_view(view, nullptr), before), 0);
}

// With little memory its pieces are made twice, and otherwise kept between the two passes.
TEST_P(EachBackend, CutsALatticeAlikeWithAnyMemory) {
  Lattice lattice = load_case("crowded/dense-octet");
  const Box box = bounds_of(lattice.nodes).padded(2 * radius_range(lattice).widest);
  Lattice rest = lattice;
  const Solid half = box_solid({box.lower, {box.centre().x, box.upper.y, box.upper.z}});
  const double whole = build(lattice, at_level(1)).volume;
  lattice.operations = {{Boolean::clip, half}};
  rest.operations = {{Boolean::subtract, half}};
  const Mesh mesh = stream_mesh(lattice, options(1));
  const Verdict verdict = judge(mesh, {});
  EXPECT_EQ(verdict.fault, "");
  EXPECT_NEAR(verdict.volume + build(rest, at_level(1)).volume, whole, 1e-3 * whole);
  ASSERT_GT(expected_triangles(lattice, options(1)), 20000);
  BuildOptions tight = options(1);
  tight.memory = 1 << 20;
  EXPECT_EQ(difference(stream_mesh(lattice, tight), mesh), 0);
}

TEST_P(DeviceBackend, AViewOutlivesARegenerationAndItsModel) {
  auto model = std::make_unique<Model>(load_case("junction/tee"), options(1));
  const Mesh before = read_device_view(*model);
  const DeviceView view = model->device_view();
  model->set_radii({0}, {{0.7, 0.7}});
  model.reset();
  EXPECT_EQ(difference(read_device_view(view, nullptr), before), 0);
}

}  // namespace
}  // namespace lamella::test
