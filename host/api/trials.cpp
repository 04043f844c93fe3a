#include "api/trials.hpp"

#include <fmt/core.h>

#include "api/mesh_sink.hpp"
#include "cuda/cuda_backend.hpp"
#include "geometry/nearest.hpp"

namespace lamella {
namespace {

constexpr double kTolerance = 0.01;

Lattice film_lattice() {
  Lattice lattice;
  lattice.nodes = {{0, 0, 0}, {9, 1, 0}, {4, 9, 2}, {-8, 3, 4}, {0, -4, -9}};
  for (std::uint32_t k = 1; k < lattice.nodes.size(); ++k)
    lattice.struts.push_back({0, k, 1.2 - 0.1 * k, 1});
  return lattice;
}

// Its film has too many vertices to be solved in a block's shared memory.
Lattice hub_lattice() {
  constexpr int kStruts = 30;
  constexpr double kLength = 14, kGoldenAngle = 2.399963;
  Lattice lattice;
  lattice.nodes.push_back({0, 0, 0});
  for (std::uint32_t k = 0; k < kStruts; ++k) {
    const double z = (2 * k + 1.0) / kStruts - 1, across = kLength * std::sqrt(1 - z * z);
    lattice.nodes.push_back(
        {across * std::cos(kGoldenAngle * k), across * std::sin(kGoldenAngle * k), kLength * z});
    lattice.struts.push_back({0, k + 1, 1, 1});
  }
  return lattice;
}

Mesh mesh_on(const Lattice& lattice, BuildOptions options, Backend backend) {
  options.backend = backend;
  if (backend == Backend::cpu && options.solver == Solver::cusparse) options.solver = Solver::cg;
  Mesh mesh;
  MeshSink sink(mesh, lattice.nodes.size(), 0);
  build(lattice, options, sink);
  return mesh;
}

// For meshes whose triangles may differ, since rounding decides where a threshold is passed.
double distance_from(const Mesh& from, const Mesh& to) {
  const TriangleTree tree(to.positions.data()->data(), to.triangles.data()->data(),
                          to.triangles.size());
  double most = 0;
  for (const auto& [x, y, z] : from.positions)
    most = std::max(most, norm(tree.nearest({x, y, z}).point - Vec3d{x, y, z}));
  return most;
}

}  // namespace

Lattice trial_lattice() {
  Lattice lattice = film_lattice();
  lattice.nodes.push_back({8.5, -5, 1});
  lattice.nodes.push_back({9.4, 2.1, 0.7});
  lattice.struts.push_back({5, 6, 1.1, 1.1});
  // A mat of five struts across five. It has four tiles, with some 800 vertices on their seams.
  constexpr double kSpacing = 2.8, kReach = 7, kAside = -20;
  for (int k = -2; k <= 2; ++k) {
    const auto first = std::uint32_t(lattice.nodes.size());
    const double at = k * kSpacing;
    lattice.nodes.insert(lattice.nodes.end(), {{-kReach, kAside + at, -0.3},
                                               {kReach, kAside + at + 0.3, 0.2},
                                               {at, kAside - kReach, 0.4},
                                               {at + 0.4, kAside + kReach, -0.2}});
    lattice.struts.insert(lattice.struts.end(),
                          {{first, first + 1, 1, 0.9}, {first + 2, first + 3, 0.9, 1}});
  }
  return lattice;
}

double difference_by_vertex(const Mesh& a, const Mesh& b) {
  if (a.triangles != b.triangles || a.positions.size() != b.positions.size()) return kInfinity;
  // A normal turns by about a position's error over an edge's length.
  constexpr double kEdge = 0.1;
  double most = 0;
  for (std::size_t v = 0; v < a.positions.size(); ++v) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const double off : {double(a.positions[v][axis] - b.positions[v][axis]),
                               kEdge * (a.normals[v][axis] - b.normals[v][axis])})
        most = std::isfinite(off) ? std::max(most, std::abs(off)) : kInfinity;
    }
  }
  return most;
}

Trial try_out(const std::string& name, double limit, const std::function<double()>& compare) {
  try {
    return {name, compare(), limit};
  } catch (const Error& error) {
    return {name, 0, limit, error.what()};
  } catch (const std::logic_error& error) {  // Wrong numbers may break what the host relies on.
    return {name, 0, limit, error.what()};
  }
}

std::vector<Trial> try_builds(int gpu, bool all) {
  std::vector<Trial> trials;
  const auto add = [&](const char* name, const Lattice& lattice, std::optional<int> levels,
                       bool is_by_vertex, Solver solver = Solver::automatic) {
    if (!all && !first_objection(trials).empty()) return;
    BuildOptions options;
    options.levels = levels;
    options.tolerance = kTolerance;
    options.solver = solver;
    options.gpu = gpu;
    options.verify = true;
    trials.push_back(try_out(name, is_by_vertex ? kAgreement : 2 * kTolerance, [&] {
      const Mesh own = mesh_on(lattice, options, Backend::cuda),
                 cpu = mesh_on(lattice, options, Backend::cpu);
      if (is_by_vertex) return difference_by_vertex(own, cpu);
      return std::max(distance_from(own, cpu), distance_from(cpu, own));
    }));
  };
  add("films, subdivided", film_lattice(), 1, true);
  add("films and fused tiles, tessellated", trial_lattice(), std::nullopt, false);
  // Here each edge of a seam gets a new vertex, which few do at a tolerance.
  add("fused tiles and their seams, subdivided", trial_lattice(), all ? 2 : 1, false);
  if (!all) return trials;
  add("a film too large for one block", hub_lattice(), 0, true);
  add("the jacobi solver", film_lattice(), 0, true, Solver::jacobi);
  if (kernels::has_cusparse())
    add("the cusparse solver", film_lattice(), 0, true, Solver::cusparse);
  return trials;
}

std::string first_objection(const std::vector<Trial>& trials) {
  for (const Trial& trial : trials) {
    if (!trial.failure.empty()) return "the GPU's self-check failed: " + trial.failure;
    if (!trial.holds())
      return fmt::format("the GPU's self-check differs from the CPU by {:.3g} radii on {}",
                         trial.off, trial.name);
  }
  return "";
}

std::string check_builds(int gpu) { return first_objection(try_builds(gpu, false)); }

}  // namespace lamella
