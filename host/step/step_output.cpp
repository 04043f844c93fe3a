#include "step/step_output.hpp"

#include "geometry/parallel.hpp"
#include "graph/validate.hpp"
#include "pipeline/mesh_output.hpp"
#include "step/fit.hpp"
#include "step/shells.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// In radii of the widest strut: how far faces may lie from the circles that bound them.
constexpr double kUncertainty = 1e-4;
constexpr double kBytesPerStrut = 60e3;
// What a junction takes between its fit and the file.
constexpr double kBytesPerJunction = 4e6;
constexpr std::size_t kMostJunctionsAtOnce = 64;

struct Fitted {
  FaceSet faces;
  bool fine = false;  // It has a face for each control triangle.
};

struct Entry {
  std::vector<PlacedPiece> pieces;
  std::vector<Shell> shells;
  std::shared_ptr<const Fitted> fitted;
  std::vector<std::uint32_t> circles;
  EntityId first_id = 0;
  std::vector<EntityId> faces;
  Bytes text;
};

double widest_radius(const Lattice& lattice) {
  double widest = 0;
  for (const Strut& s : lattice.struts) widest = std::max({widest, s.radius_a, s.radius_b});
  return widest;
}

FaceSet disc() {
  FaceSet set;
  set.rims = {{set.add_edge({0, 0, 0, {}})}};
  set.faces.push_back({0, 0, {}, {0}});
  return set;
}

class StepFile {
 public:
  // The build has the level at which surfaces are sampled, and `asked` the tolerance.
  StepFile(const BuildContext& context, const BuildOptions& asked, MesherPool& pool,
           const std::string& path)
      : context_(context),
        asked_(asked),
        pool_(pool),
        file_(path),
        thinnest_(least_radius(context.lattice)),
        rims_(context.plan.circle_count()),
        shells_(rims_.size()) {
    cache_.find_repeats(context);
  }

  // If any node's film is unfit, nothing is committed.
  Streamed write(Report& report) {
    writer().preamble(context_.lattice.unit, kUncertainty * widest_radius(context_.lattice));
    flush();
    const std::size_t count = context_.plan.junction_count();
    std::vector<Entry> entries(std::clamp<std::size_t>(
        std::size_t(double(context_.options.memory) / kBytesPerJunction), 1, kMostJunctionsAtOnce));
    for (std::size_t first = 0; first < count; first += entries.size()) {
      context_.poll(double(first) / double(count));
      entries.resize(std::min(entries.size(), count - first));
      mesh_junctions(first, entries);
      if (!streamed_.unfit.empty()) continue;
      Stopwatch watch;
      fit_junctions(entries);
      report.seconds.fit += watch.lap();
      write_junctions(entries);
      report.seconds.write += watch.lap();
    }
    pool_.collect(report.seconds);
    if (!streamed_.unfit.empty()) return streamed_;
    Stopwatch watch;
    write_struts();
    write_solids();
    EntityWriter last = writer();
    shells_.write(last, [&] { flush(); });
    file_.commit();
    report.seconds.write += watch.lap();
    fill_report(context_, streamed_, report);
    report.vertices = report.triangles = 0;
    report.spline_faces = spline_faces_;
    report.finely_faced = finely_faced_;
    return streamed_;
  }

 private:
  EntityWriter writer() { return {text_, next_id_, thinnest_}; }
  void flush() {
    context_.poll();
    file_.write({text_.data(), text_.size()});
    text_.clear();
  }

  void mesh_junctions(std::size_t first, std::vector<Entry>& entries) {
    for_ranges(entries.size(), 8, [&](std::size_t low, std::size_t high) {
      std::vector<FilmOrder> orders;
      for (std::size_t k = low; k < high; ++k) {
        const JunctionKind kind = context_.plan.kinds[first + k];
        Entry& entry = entries[k];
        entry.pieces.assign(kind == JunctionKind::none ? 0 : 1, {std::uint32_t(first + k)});
        entry.shells.clear();
        if (kind == JunctionKind::film) orders.push_back({&context_, &cache_, entry.pieces.data()});
        if (kind == JunctionKind::flat_end) make_flat_end(context_, entry.pieces[0]);
        if (kind != JunctionKind::fused) continue;
        Fusion fusion =
            fuse(context_, pool_, first + k - context_.plan.first_fused(), ~std::uint64_t(0));
        entry.pieces = std::move(fusion.pieces);
        entry.shells = std::move(fusion.shells);
      }
      pool_.with([&](PieceMesher& mesher) { mesher.mesh_films(orders); });
    });
    for (const Entry& entry : entries) {
      if (!entry.pieces.empty() && !entry.pieces[0].local)
        streamed_.unfit.push_back(entry.pieces[0].junction);
    }
  }

  Fitted fit(const std::vector<PlacedPiece>& pieces) const {
    const PlacedPiece& piece = pieces[0];
    const JunctionKind kind = context_.plan.kinds[piece.junction];
    Fitted fitted;
    if (kind == JunctionKind::flat_end) {
      fitted.faces = disc();
      fitted.faces.add_vertex(cast<double>(piece.local->mesh.positions[0]));
      return fitted;
    }
    if (kind == JunctionKind::film) {
      Star star = star_of(piece.local->key);
      star.find_clearances();
      if (fit_film(*piece.local, star, limits(piece), fitted.faces)) return fitted;
    }
    return {fit_triangles(pieces), true};
  }

  Limits limits(const PlacedPiece& piece) const {
    const double scale = asked_.relative_tolerance ? 1 : piece.placement.scale;
    return {float(asked_.tolerance / scale), asked_.relative_tolerance};
  }

  // Equal films have equal keys, and only the first of them is fitted.
  void fit_junctions(std::vector<Entry>& entries) {
    std::vector<std::pair<const Entry*, std::shared_ptr<Fitted>>> fresh;
    for (Entry& entry : entries) {
      entry.fitted = nullptr;
      if (entry.pieces.empty()) continue;
      const FilmKey& key = entry.pieces[0].local->key;
      const bool repeats = !key.ends.empty() && cache_.repeats(key.hash());
      const auto name = std::pair(key.hash(), limits(entry.pieces[0]).tolerance);
      if (const auto known = fits_.find(name); repeats && known != fits_.end()) {
        entry.fitted = known->second;
        continue;
      }
      entry.fitted = fresh.emplace_back(&entry, std::make_shared<Fitted>()).second;
      if (repeats && double(fits_.size()) * kBytesPerJunction < 4 * double(context_.options.memory))
        fits_[name] = entry.fitted;
    }
    for_each_index(fresh.size(), 1,
                   [&](std::size_t k) { *fresh[k].second = fit(fresh[k].first->pieces); });
  }

  void write_junctions(std::vector<Entry>& entries) {
    for (Entry& entry : entries) {
      if (entry.fitted)
        entry.first_id =
            std::exchange(next_id_, next_id_ + EntityWriter::ids_for(entry.fitted->faces));
    }
    for_each_index(entries.size(), 1, [&](std::size_t k) {
      if (entries[k].fitted) print_junction(entries[k]);
    });
    for (Entry& entry : entries) {
      if (!entry.fitted) continue;
      file_.write({entry.text.data(), entry.text.size()});
      shells_.add_junction(entry.fitted->faces, entry.pieces[0].placement, entry.circles,
                           entry.faces, !entry.shells.empty());
      for (const PlacedPiece& piece : entry.pieces)
        streamed_.totals.add(part_of(context_.plan, piece), measure_piece(context_, piece));
      if (!entry.shells.empty())
        streamed_.shells[entry.pieces[0].junction - context_.plan.first_fused()] = entry.shells;
      spline_faces_ += entry.fitted->faces.faces[0].segments_u > 0 ? entry.faces.size() : 0;
      finely_faced_ += entry.fitted->fine ? 1 : 0;
    }
  }

  void print_junction(Entry& entry) {
    entry.circles.clear();
    entry.text.clear();
    std::vector<EndCircle> circles;
    std::vector<RimIds*> rims;
    for (const PlacedPiece& piece : entry.pieces) {
      for (const std::uint32_t c : piece.circles) {
        entry.circles.push_back(c);
        circles.push_back(end_circle(context_.lattice, context_.plan, c));
        rims.push_back(&rims_[c]);
      }
    }
    entry.faces = EntityWriter(entry.text, entry.first_id, thinnest_)
                      .junction(entry.fitted->faces, entry.pieces[0].placement, circles, rims);
  }

  void write_struts() {
    for (std::uint32_t span = 0; span < context_.plan.spans.size(); ++span) {
      const RimIds &a = rims_[2L * span], &b = rims_[2L * span + 1];
      shells_.add_strut(
          span, writer().strut(end_circle(context_.lattice, context_.plan, 2 * span),
                               end_circle(context_.lattice, context_.plan, 2 * span + 1), a, b));
      next_id_ += EntityWriter::ids_for(a, b);
      streamed_.totals.add(part_of(context_, span), measure_span(context_, span));
      if (span % 1024 == 0) flush();
    }
  }

  void write_solids() {
    for (const Solid& solid : context_.lattice.solids) {
      const FaceSet set = faces_of(solid);
      const kernels::Placement world{{0, 0, 0}, 1};
      shells_.add_junction(set, world, {}, writer().junction(set, world, {}, {}), true);
      next_id_ += EntityWriter::ids_for(set);
      flush();
    }
    stream_solids(context_, {}, streamed_.totals);
  }

  const BuildContext& context_;
  const BuildOptions& asked_;
  MesherPool& pool_;
  PendingFile file_;
  double thinnest_;
  FilmCache cache_;
  std::map<std::pair<std::uint64_t, float>, std::shared_ptr<const Fitted>> fits_;
  std::vector<RimIds> rims_;  // By circle.
  Shells shells_;
  Bytes text_;
  EntityId next_id_ = EntityWriter::kFirstId;
  Streamed streamed_;
  std::uint64_t spline_faces_ = 0, finely_faced_ = 0;
};

}  // namespace

Report write_step(const Lattice& lattice, const BuildOptions& options, const std::string& path) {
  if (options.edge_length > 0 || options.verify)
    throw InputError("--edge-length and --verify are for meshes; STEP takes --tolerance");
  Stopwatch total;
  validate_buildable(lattice);
  BuildOptions sampling = options;
  sampling.levels =
      std::max(2, options.levels.value_or(std::min(
                      circle_level(options, widest_radius(lattice)) + 2, kernels::kMaxLevel)));
  const BackendChoice backend = choose_backend(options, 0);
  MesherPool pool(backend);
  Report report;
  until_fit(lattice, sampling, report, [&](const Plan& plan) {
    BuildContext context(lattice, sampling, plan, backend, false);
    context.expected = {0, 0, std::uint64_t(kBytesPerStrut * double(lattice.struts.size()))};
    return StepFile(context, options, pool, path).write(report).unfit;
  });
  report.seconds.total = total.lap();
  return report;
}

}  // namespace lamella
