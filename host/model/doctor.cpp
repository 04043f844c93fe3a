// What a machine offers: its GPUs' kernels against the CPU's, and their times.
#include "model/doctor.hpp"

#include <fmt/core.h>
#include <tbb/info.h>

#include "cpu/cpu_backend.hpp"
#include "cuda/cuda_backend.hpp"
#include "model/kept_edit.hpp"
#include "rig/moved_surface.hpp"
#include "runtime/guarded.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

BuildOptions on(Backend backend, int gpu) {
  BuildOptions options;
  options.backend = backend;
  options.gpu = gpu;
  return options;
}

// Moves every node and changes every radius, by about one part in a hundred for each unit.
Lattice shaken(Lattice lattice, double amount) {
  double phase = amount;
  const double radius = lattice.struts[0].radius_a;
  for (Point& p : lattice.nodes) p[2] += 0.02 * amount * radius * std::sin(phase += 1);
  for (Strut& strut : lattice.struts) {
    const double factor = 1 + 0.01 * amount * std::sin(phase += 1);
    strut.radius_a *= factor;
    strut.radius_b *= factor;
  }
  return lattice;
}

// The same rig on both, so that they have the same triangles. The second edit lays one strut across
// another, which both must notice.
double compare_edits(int gpu) {
  const Model model(trial_lattice(), on(Backend::cpu, gpu));
  const Model::State& state = Model::State::of(model);
  const Bindings bindings = bind_all(state);
  const Lattice near = shaken(state.lattice, 1);
  Lattice crossed = state.lattice;
  crossed.nodes[2] = crossed.nodes[1];
  crossed.nodes[2][2] += 1;
  std::vector<Mesh> meshes;
  for (const BackendChoice& choice : {state.backend, BackendChoice{Backend::cuda, {}, "", gpu}}) {
    const Rig rig(state.lattice, state.options, bindings, choice.make_executor());
    const auto pose = rig.mover().edit(nullptr, Numbers(near).values());
    if (!pose->is_proven || rig.mover().edit(pose.get(), Numbers(crossed).values())->is_proven)
      return kInfinity;
    meshes.push_back(mesh_of(rig, *pose));
  }
  return difference_by_vertex(meshes[0], meshes[1]);
}

Mesh fetch(const DeviceView& view) {
  Mesh mesh;
  const auto executor = kernels::make_cuda_executor(view.device);
  executor->follow(nullptr);
  const auto copy = [&](auto& to, const void* from, std::size_t count) {
    to.resize(count);
    executor->fetch(to.data(), from, count * sizeof to[0]);
  };
  copy(mesh.positions, view.positions, view.vertex_count);
  copy(mesh.normals, view.normals, view.vertex_count);
  copy(mesh.triangles, view.triangles, view.triangle_count);
  return mesh;
}

Regeneration change_radii(Model& model, const Lattice& to) {
  std::vector<std::uint32_t> struts(to.struts.size());
  std::iota(struts.begin(), struts.end(), 0);
  std::vector<std::array<double, 2>> radii;
  radii.reserve(struts.size());
  for (const Strut& strut : to.struts) radii.push_back({strut.radius_a, strut.radius_b});
  return model.set_radii(struts, radii, Connectivity::keep);
}

double compare_views(int gpu) {
  Model model(trial_lattice(), on(Backend::cuda, gpu));
  const double fresh = difference_by_vertex(fetch(model.device_view()), model.mesh());
  change_radii(model, shaken(model.lattice(), 1));
  return std::max(fresh, difference_by_vertex(fetch(model.device_view()), model.mesh()));
}

Trial try_guarded(const char* name, double (*compare)(int), int gpu) {
  return try_out(name, kAgreement, [&] { return run_guarded({}, [&] { return compare(gpu); }); });
}

// A shaken cubic grid with unit spacing, of about so many nodes. No two of them are alike.
Lattice timed_lattice(int nodes, double radius) {
  const auto side = std::uint32_t(std::max(2.0, std::cbrt(nodes)));
  Lattice lattice;
  for (std::uint32_t k = 0; k < side * side * side; ++k) {
    Point& p = lattice.nodes.emplace_back();
    for (std::uint32_t axis = 0, step = 1; axis < 3; ++axis, step *= side) {
      const std::uint32_t place = k / step % side;
      p[axis] = place + 0.1 * std::sin(7.0 * k + axis);
      if (place > 0) lattice.struts.push_back({k - step, k, radius, radius});
    }
  }
  return lattice;
}

// Each is timed up to finished arrays, which stay where the back end is.
std::string time_row(const char* name, const Lattice& lattice, Backend backend, int gpu) {
  constexpr int kEdits = 3;
  std::size_t triangles = 0;
  const auto finish = [&](const Model& model) {
    if (backend == Backend::cpu) {
      triangles = model.mesh().triangles.size();
      return;
    }
    triangles = model.device_view().triangle_count;
    kernels::wait_for_gpu(gpu);
  };
  Stopwatch watch;
  Model model(lattice, on(backend, gpu));
  finish(model);
  const double built = watch.lap();
  double first = 0, best = kInfinity;
  bool is_kept = true;
  for (int k = 0; k <= kEdits; ++k) {
    const Lattice next = shaken(lattice, k % 2 == 0 ? 1 : -1);
    watch.lap();
    is_kept &= change_radii(model, next).same_connectivity;
    finish(model);
    const double seconds = watch.lap();
    first = k == 0 ? seconds : first;
    best = std::min(best, seconds);
  }
  return fmt::format("| {} | {} | {} | {} | {:.1f} | {:.1f} | {:.2f}{} |\n", name,
                     lattice.struts.size(), triangles,
                     backend == Backend::cpu ? "CPU" : fmt::format("GPU {}", gpu), 1e3 * built,
                     1e3 * first, 1e3 * best, is_kept ? "" : " (some remade)");
}

std::string time_table(const kernels::Gpus& gpus, const std::vector<int>& sound) {
  std::string text =
      "\n| Lattice | Struts | Triangles | On | Build, ms | First edit, ms | Edit of all radii, ms "
      "|\n"
      "|---|---|---|---|---|---|---|\n";
  for (const auto& [name, radius] : {std::pair("films", 0.08), {"fused", 0.4}}) {
    const Lattice lattice = timed_lattice(gpus.trial_films, radius);
    text += time_row(name, lattice, Backend::cpu, 0);
    for (const int gpu : sound) {
      try {
        text += run_guarded(
            {}, [&, name = name] { return time_row(name, lattice, Backend::cuda, gpu); });
      } catch (const BackendError& error) {
        text += fmt::format("| {} | | | GPU {} | {} | | |\n", name, gpu, error.what());
      }
    }
  }
  return text;
}

}  // namespace

std::string check_models(int gpu) {
  const std::string objection = check_builds(gpu);
  return objection.empty() ? first_objection({try_guarded("edits", compare_edits, gpu)})
                           : objection;
}

std::vector<Trial> try_everything(int gpu) {
  std::vector<Trial> trials = try_builds(gpu, true);
  trials.push_back(try_guarded("edits that keep connectivity", compare_edits, gpu));
  trials.push_back(try_guarded("device views", compare_views, gpu));
  return trials;
}

std::string diagnose() {
  std::string text = fmt::format("Lamella {}\nCPU: {} threads, {} kernels\n", version(),
                                 tbb::info::default_concurrency(), kernels::best_instruction_set());
  const kernels::Gpus gpus = kernels::find_gpus();
  if (gpus.names.empty())
    return text + "GPU: none: " + gpus.obstacle + "\nBuilds use the cpu back end.\n";
  text += fmt::format("cuSPARSE: {}\n", kernels::has_cusparse()
                                            ? "found"
                                            : "not found; only `solver = cusparse` needs it");
  std::vector<int> sound;
  for (int gpu = 0; gpu < int(gpus.names.size()); ++gpu) {
    text += fmt::format("GPU {}: {}\n", gpu, gpus.names[gpu]);
    const std::vector<Trial> trials = try_everything(gpu);
    for (const Trial& trial : trials) {
      text += fmt::format("  {} {}: {}\n", trial.holds() ? "ok    " : "FAILED", trial.name,
                          trial.failure.empty()
                              ? fmt::format("they differ by {:.2g} radii (at most {} is right)",
                                            trial.off, trial.limit)
                              : trial.failure);
    }
    if (first_objection(trials).empty()) sound.push_back(gpu);
  }
  return sound.empty() ? text : text + time_table(gpus, sound);
}

}  // namespace lamella
