#include <fmt/core.h>

#include "graph/validate.hpp"
#include "model/state.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

using State = Model::State;

template <class Visit>
void for_each_piece(const State& state, const Visit& visit) {
  for (std::size_t n = 0; n < state.surfaces.by_node.size(); ++n) {
    if (const PlacedPiece& piece = state.surfaces.by_node[n]; piece.local) visit(piece);
  }
  for (const Fusion& fusion : state.surfaces.fused)
    std::for_each(fusion.pieces.begin(), fusion.pieces.end(), visit);
}

std::int32_t owner_code(const State& state, PartKind kind, std::uint32_t owner) {
  if (kind == PartKind::strut) return std::int32_t(owner);
  return -1 - std::int32_t(owner + (kind == PartKind::fused   ? state.plan.first_fused()
                                    : kind == PartKind::solid ? state.plan.junction_count()
                                                              : 0));
}

bool same_triangles(const LocalPiece& a, const LocalPiece& b) {
  if (&a == &b) return true;
  if (a.triangle_count() != b.triangle_count()) return false;
  const auto same = [](const auto& p, const auto& q) {
    return p.size() == q.size() && std::memcmp(p.data(), q.data(), p.size() * sizeof(Face)) == 0;
  };
  return a.recipe.faces.empty() ? same(a.mesh.triangles, b.mesh.triangles)
                                : same(a.recipe.faces, b.recipe.faces);
}

Regeneration compare(const State& before, const State& after) {
  Regeneration result{0, before.plan.kinds == after.plan.kinds && after.options.edge_length == 0};
  const auto judge = [&](const PlacedPiece& old, const PlacedPiece& now) {
    result.same_connectivity = result.same_connectivity && old.circles == now.circles &&
                               same_triangles(*old.local, *now.local);
  };
  for (std::size_t n = 0; n < after.surfaces.by_node.size(); ++n) {
    const PlacedPiece &old = before.surfaces.by_node[n], &now = after.surfaces.by_node[n];
    if (&old == &now || !now.local) continue;
    result.rebuilt_junctions += old.local != now.local;
    judge(old, now);
  }
  for (std::size_t k = 0; k < after.fused_keys.size(); ++k) {
    const bool in_place =
        k < before.fused_keys.size() && before.fused_keys[k] == after.fused_keys[k];
    result.rebuilt_junctions +=
        !in_place &&
        std::count(before.fused_keys.begin(), before.fused_keys.end(), after.fused_keys[k]) == 0;
    result.same_connectivity &= in_place;
  }
  return result;
}

void refresh(State& state, const std::vector<std::uint32_t>& changed, Connectivity connectivity) {
  const bool inherit = connectivity == Connectivity::keep;
  if (inherit && !state.options.levels)
    throw InputError("connectivity can be kept only at a uniform level; set `levels`");
  Stopwatch watch;
  state.seconds = {};
  run_guarded(state.options, [&] {
    validate_buildable(state.lattice);
    MesherPool pool(state.backend);
    if (!update_locally(state, changed, pool, inherit)) complete({&state}, pool, inherit);
    pool.collect(state.seconds);
  });
  state.seconds.total = watch.lap();
}

// `edit` changes a copy, and returns the struts that it touched; none stands for all.
template <class Edit>
Regeneration change(std::shared_ptr<const State>& state, Connectivity connectivity,
                    const Edit& edit) {
  auto next = std::make_shared<State>(*state);
  refresh(*next, edit(*next), connectivity);
  const Regeneration result = compare(*state, *next);
  state = std::move(next);
  return result;
}

void require_indices(const std::vector<std::uint32_t>& indices, std::size_t values,
                     std::size_t count, const char* what) {
  if (indices.size() != values)
    throw InputError(
        fmt::format("{} {}s are listed, but {} values are given", indices.size(), what, values));
  for (const std::uint32_t k : indices) {
    if (k >= count)
      throw InputError(
          fmt::format("there is no {0} with index {1}; the lattice has {2} {0}s", what, k, count));
  }
}

Report output(const State& state, Sink* sink, const std::string& path, const WriteOptions& write) {
  return run_guarded(state.options, [&] {
    Report report;
    report.seconds = state.seconds;
    const std::unique_ptr<BuildContext> context = state.context();
    MesherPool pool(state.backend);
    FilmCache cache;
    if (!path.empty() || sink != nullptr) cache.find_repeats(*context);
    deliver(*context, pool, cache, sink, path, write, &state.surfaces, report);
    return report;
  });
}

class MeshSink final : public Sink {
 public:
  MeshSink(const State& state, Mesh& mesh) : state_(state), mesh_(mesh) {}
  bool wants_ids() const override { return true; }
  void begin() override {}
  void add(const Part& part) override {
    const auto first_vertex = std::uint32_t(mesh_.positions.size()),
               first_triangle = std::uint32_t(mesh_.triangles.size());
    for_each_new_vertex(part, false, [&](const auto* p, const float* n) {
      mesh_.positions.push_back({float(p[0]), float(p[1]), float(p[2])});
      mesh_.normals.push_back({n[0], n[1], n[2]});
    });
    for_each_triangle(part, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
      mesh_.triangles.push_back({a, b, c});
    });
    mesh_.owners.resize(mesh_.triangles.size(), owner_code(state_, part.kind, part.owner));
    mesh_.ranges.push_back({part.kind, part.owner, first_vertex,
                            std::uint32_t(mesh_.positions.size()) - first_vertex, first_triangle,
                            part.triangle_count});
  }

 private:
  const State& state_;
  Mesh& mesh_;
};

// In the order of `stitch`, so that the device's arrays equal the host's.
kernels::Assembly lay_out(const State& state, const BuildContext& context,
                          kernels::Backend& backend) {
  std::vector<kernels::RefinedMesh*> meshes;
  for_each_piece(state, [&](const PlacedPiece& piece) { meshes.push_back(&piece.local->mesh); });
  backend.upload(meshes);
  kernels::Assembly assembly;
  Numbering numbering(state.plan);
  std::vector<std::uint64_t> ids;
  const auto add_struts = [&](std::uint32_t junction) {
    for (const std::uint32_t circle : state.plan.circles[junction]) {
      if (!brings_strut(state.plan, circle)) continue;
      kernels::Band band{{},
                         {},
                         assembly.triangle_count,
                         context.vertices_on(circle),
                         std::int32_t(state.plan.spans[span_of(circle)].strut)};
      for (std::uint32_t side = 0; side < 2; ++side) {
        const EndCircle c = end_circle(state.lattice, state.plan, (circle & ~1U) + side);
        band.circle[side] = {c.centre, c.frame.u, c.frame.v, c.radius};
        band.first_vertex[side] = std::int64_t(numbering.circle_first[(circle & ~1U) + side]);
      }
      assembly.bands.push_back(band);
      assembly.triangle_count += 2L * band.count;
    }
  };
  std::uint32_t junction = kNone;
  for_each_piece(state, [&](const PlacedPiece& piece) {
    if (junction != kNone && junction != piece.junction) add_struts(junction);
    junction = piece.junction;
    const kernels::Resident& r = piece.local->mesh.resident;
    const bool welded = !piece.local->seam.empty();
    int rim = 0;
    for (const std::uint32_t circle : piece.circles) rim += context.vertices_on(circle);
    assembly.pieces.push_back({r.positions, r.normals, r.triangles, piece.placement, r.vertex_count,
                               r.triangle_count, rim, -1 - std::int32_t(junction),
                               std::int64_t(numbering.next), assembly.triangle_count,
                               welded ? std::int64_t(assembly.ids.size()) : -1});
    ids.resize(welded ? r.vertex_count : 0);
    numbering.number_piece(context, piece, welded ? ids.data() : nullptr);
    assembly.ids.insert(assembly.ids.end(), ids.begin(), ids.end());
    assembly.triangle_count += r.triangle_count;
  });
  add_struts(junction);
  assembly.vertex_count = std::int64_t(numbering.next);
  require_room(numbering.next, 0x7FFFFFFF, "a device view", "vertices");
  return assembly;
}

}  // namespace

Model::Model(Lattice lattice, BuildOptions options) {
  auto state = std::make_shared<State>();
  state->lattice = std::move(lattice);
  state->options = std::move(options);
  state->backend = run_guarded(state->options, [&] {
    validate_buildable(state->lattice);
    return choose_backend(state->options, expected_triangles(state->lattice, state->options));
  });
  refresh(*state, {}, Connectivity::fresh);
  state_ = std::move(state);
}

const Lattice& Model::lattice() const { return state_->lattice; }

const BuildOptions& Model::options() const { return state_->options; }

Report Model::report() const {
  const std::unique_ptr<BuildContext> context = state_->context();
  Streamed streamed;
  for_each_piece(*state_, [&](const PlacedPiece& piece) {
    streamed.totals.add(part_of(state_->plan, piece), measure_piece(*context, piece));
  });
  for (std::uint32_t span = 0; span < state_->plan.spans.size(); ++span)
    streamed.totals.add(part_of(*context, span), measure_span(*context, span));
  for (std::size_t k = 0; k < state_->surfaces.fused.size(); ++k)
    streamed.shells[k] = state_->surfaces.fused[k].shells;
  stream_solids(*context, {}, streamed.totals);
  Report report;
  report.seconds = state_->seconds;
  fill_report(*context, streamed, report);
  return report;
}

Regeneration Model::set_radius(double radius, Connectivity connectivity) {
  return change(state_, connectivity, [&](State& state) {
    lamella::set_radius(state.lattice, radius);
    return std::vector<std::uint32_t>();
  });
}

Regeneration Model::set_radii(const std::vector<std::uint32_t>& struts,
                              const std::vector<std::array<double, 2>>& radii,
                              Connectivity connectivity) {
  require_indices(struts, radii.size(), lattice().struts.size(), "strut");
  return change(state_, connectivity, [&](State& state) {
    for (std::size_t k = 0; k < struts.size(); ++k) {
      state.lattice.struts[struts[k]].radius_a = radii[k][0];
      state.lattice.struts[struts[k]].radius_b = radii[k][1];
    }
    return struts;
  });
}

Regeneration Model::move_nodes(const std::vector<std::uint32_t>& nodes,
                               const std::vector<Point>& positions, Connectivity connectivity) {
  require_indices(nodes, positions.size(), lattice().nodes.size(), "node");
  return change(state_, connectivity, [&](State& state) {
    std::vector<bool> moved(state.lattice.nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      state.lattice.nodes[nodes[k]] = positions[k];
      moved[nodes[k]] = true;
    }
    return struts_at(state.lattice, moved);
  });
}

Regeneration Model::set_options(const BuildOptions& options) {
  const auto surface = [](const BuildOptions& o) {
    return std::tie(o.levels, o.tolerance, o.relative_tolerance, o.edge_length, o.fairing, o.solver,
                    o.backend);
  };
  if (surface(options) != surface(state_->options)) {
    *this = Model(lattice(), options);
    const Report fresh = report();
    return {fresh.subdivision_faces + fresh.flat_ends, false};
  }
  if (options.cut_margin == state_->options.cut_margin &&
      options.fillet == state_->options.fillet && options.crowded == state_->options.crowded) {
    validate(options);
    auto next = std::make_shared<State>(*state_);
    next->options = options;
    state_ = std::move(next);
    return {0, true};
  }
  return change(state_, Connectivity::fresh, [&](State& state) {
    state.options = options;
    return std::vector<std::uint32_t>();
  });
}

Brep Model::brep() const {
  const Plan& plan = state_->plan;
  Brep brep;
  brep.circles.resize(plan.circle_count());
  for (std::uint32_t s = 0; s < plan.spans.size(); ++s)
    brep.strut_faces.push_back({plan.spans[s].strut, {2 * s, 2 * s + 1}});
  std::uint32_t junction = kNone;
  for_each_piece(*state_, [&](const PlacedPiece& piece) {
    if (std::exchange(junction, piece.junction) == piece.junction) return;
    const Part part = part_of(plan, piece);
    for (const std::uint32_t k : plan.circles[junction]) {
      const EndCircle circle = end_circle(lattice(), plan, k);
      brep.circles[k] = {point(circle.centre), point(circle.frame.axis), circle.radius, k / 2,
                         std::uint32_t(brep.junction_faces.size())};
    }
    brep.junction_faces.push_back(
        {part.kind, part.owner, {plan.circles[junction].begin(), plan.circles[junction].end()}});
  });
  return brep;
}

Mesh Model::mesh() const {
  const Report counts = report();
  require_room(counts.triangles, 0xFFFFFFFF, "a Mesh", "triangles");
  Mesh mesh;
  mesh.positions.reserve(counts.vertices);
  mesh.normals.reserve(counts.vertices);
  mesh.triangles.reserve(counts.triangles);
  mesh.owners.reserve(counts.triangles);
  MeshSink sink(*state_, mesh);
  emit(sink);
  return mesh;
}

Report Model::emit(Sink& sink) const { return output(*state_, &sink, "", {}); }

// What was proven for float32 says nothing of doubles, and some formats need their own level.
Report Model::save(const std::string& path, const WriteOptions& write) const {
  return is_plain_mesh(path, write) && !write.double_precision
             ? output(*state_, nullptr, path, write)
             : build(lattice(), options(), path, write);
}

DeviceView Model::device_view(void* stream) const {
  if (state_->backend.kind != Backend::cuda)
    throw BackendError("a device view needs the cuda back end; this model has " +
                       std::string(state_->backend.name()));
  if (options().edge_length > 0)
    throw InputError("a device view has no rings along its struts; build without an edge length");
  return run_guarded(options(), [&] {
    const auto device = state_->backend.make();
    const kernels::Assembly assembly = lay_out(*state_, *state_->context(), *device);
    const kernels::DeviceArrays arrays = device->assemble(assembly, stream);
    DeviceView view{&arrays.positions->x,
                    &arrays.normals->x,
                    reinterpret_cast<const std::uint32_t*>(arrays.triangles),
                    arrays.owners,
                    std::size_t(assembly.vertex_count),
                    std::size_t(assembly.triangle_count)};
    view.device = state_->backend.device;
    view.owner = arrays.owner;
    view.make_wait = [wait = arrays.make_wait](void* other) {
      run_guarded({}, [&] { wait(other); });
    };
    return view;
  });
}

}  // namespace lamella
