#include "pipeline/mesh_output.hpp"

#include "geometry/crossings.hpp"
#include "graph/validate.hpp"
#include "io/mesh_file.hpp"
#include "stopwatch.hpp"

namespace lamella {

void until_fit(const Lattice& lattice, const BuildOptions& options, Report& report,
               const std::function<std::vector<std::uint32_t>(const Plan&)>& attempt, Team* team) {
  for (std::vector<std::uint32_t> unfit;;) {
    Stopwatch watch;
    Plan plan;
    const auto cut = [&] { plan = make_plan(lattice, options, unfit); };
    team != nullptr ? run_together(*team, cut) : cut();
    refuse_crowding(lattice, options, plan);
    report.seconds.cut += watch.lap();
    const std::vector<std::uint32_t> more = attempt(plan);
    if (more.empty()) return;
    unfit.insert(unfit.end(), more.begin(), more.end());
    std::sort(unfit.begin(), unfit.end());
  }
}

void Verifier::begin() {
  positions_.clear();
  triangles_.clear();
  if (next_ != nullptr) next_->begin();
}

void Verifier::add(const Part& part) {
  if (next_ != nullptr) next_->add(part);
  if (part.kind == PartKind::solid) return;
  if (triangles_.size() > 0xF0000000)
    throw InputError("--verify handles at most 1.3 billion triangles; leave it out");
  for_each_new_vertex(part, precise_, [&](const auto* p, const float*) {
    positions_.insert(positions_.end(), p, p + 3);
  });
  for_each_triangle(part, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    triangles_.insert(triangles_.end(), {a, b, c});
  });
}

void Verifier::verify() const {
  const auto fail = [](const char* fault, const Vec3d& p) {
    throw GeometryError(
        std::string("the finished mesh ") + fault + " at " + to_text(p) +
        "; this is a fault in Lamella, which a slightly different radius may avoid");
  };
  if (const auto edge = find_open_edge(triangles_.data(), triangles_.size() / 3))
    fail("is open", reinterpret_cast<const Vec3d*>(positions_.data())[(*edge)[0]]);
  const std::vector<Vec3d> crossings =
      find_crossings(positions_.data(), triangles_.data(), triangles_.size() / 3);
  if (!crossings.empty()) fail("crosses itself", crossings[0]);
}

Streamed deliver(BuildContext& context, MesherPool& pool, FilmCache& cache, Sink* sink,
                 const std::string& path, const WriteOptions& write, const Surfaces* ready,
                 Report& report) {
  const std::unique_ptr<MeshFormat> format =
      path.empty() ? nullptr : make_mesh_format(path, context.lattice, write);
  std::optional<MeshFile> file;
  if (format) {
    file.emplace(path, *format, false);
    context.expected.expected_bytes =
        std::uint64_t(format->bytes_per_triangle() * double(context.expected.expected_triangles));
  }
  Verifier verifier(sink, context.rounding == 0 || (sink != nullptr && sink->wants_precise()));
  Outlet outlet{context.options.verify ? &verifier : sink, format.get(),
                [&](const Streams& bytes) { file->write(bytes); }};
  std::optional<Numbering> numbering;
  if ((format && format->wants_ids()) || (outlet.sink != nullptr && outlet.sink->wants_ids()))
    outlet.numbering = &numbering.emplace(context.plan);
  context.poll(0);
  if (outlet.sink != nullptr) outlet.sink->begin();
  Streamed streamed = stream(context, pool, cache, 0, context.plan.junction_count(), outlet, ready);
  pool.collect(report.seconds);
  report.seconds.write += streamed.write_seconds;
  if (!streamed.unfit.empty()) return streamed;

  stream_solids(context, outlet, streamed.totals);
  fill_report(context, streamed, report);
  warn_of_lost_unit(path, report);
  Stopwatch watch;
  if (context.options.verify) verifier.verify();
  report.verified = context.options.verify;
  report.seconds.verify += watch.lap();
  if (file) file->commit(report.vertices, report.triangles, [&] { context.poll(); });
  report.seconds.write += watch.lap();
  return streamed;
}

}  // namespace lamella
