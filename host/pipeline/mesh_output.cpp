#include "pipeline/mesh_output.hpp"

#include <fmt/core.h>

#include "graph/units.hpp"
#include "pipeline/report.hpp"
#include "pipeline/stitch.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

void warn_of_lost_unit(const std::string& path, Report& report) {
  const double millimetres = metres(report.unit) / metres(Unit::millimeter);
  if (extension(path) != "stl" || millimetres == 1) return;
  report.warnings.push_back(
      fmt::format("STL has no unit and slicers assume millimetres, but this file's unit is the {}; "
                  "scale it by {:g} there, or write .3mf, which holds the unit",
                  unit_name(report.unit), millimetres));
}

std::vector<Vec3f> vertex_normals(const Solid& solid) {
  std::vector<Vec3d> sums(solid.points.size(), {0, 0, 0});
  for (const Triangle& t : solid.triangles) {
    const Vec3d normal =
        triangle_normal(vec(solid.points[t[0]]), vec(solid.points[t[1]]), vec(solid.points[t[2]]));
    for (const std::uint32_t v : t) sums[v] += normal;
  }
  std::vector<Vec3f> normals;
  for (const Vec3d& sum : sums) normals.push_back(cast<float>(sum / (norm(sum) + kNearlyZero)));
  return normals;
}

}  // namespace

MeshOutput::MeshOutput(BuildRun& run, Sink* sink, const std::string& path,
                       const WriteOptions& write)
    : run_(run), path_(path), sink_(sink), write_(write) {
  if (path.empty()) return;
  format_ = make_mesh_format(path, run.context.lattice, write);
  Progress& expected = run.context.progress.expected;
  expected.expected_bytes =
      std::uint64_t(format_->bytes_per_triangle() * double(expected.expected_triangles));
}

void MeshOutput::begin() {
  const BuildContext& context = run_.context;
  if (format_) {
    format_ = make_mesh_format(path_, context.lattice, write_);  // One may remember its parts.
    open_file();
  }
  const bool precise_sink = sink_ != nullptr && sink_->wants_precise();
  if (context.options.verify) verifier_.emplace(precise_sink || context.rounding == 0);
  precise_ = precise_sink || (format_ && format_->wants_precise()) ||
             (verifier_ && verifier_->wants_precise());
  if ((sink_ != nullptr && sink_->wants_ids()) || (format_ && format_->wants_ids()) || verifier_)
    numbering_.emplace(context.plan);
  tally_ = {};
  context.progress.poll();
  if (sink_ != nullptr) sink_->begin();
}

void MeshOutput::stitch(Chunk& chunk) {
  Stopwatch watch;
  for (const PlacedPiece* piece : chunk.pieces) list_parts(run_.context, *piece, chunk.parts);
  stitch_parts(run_.context, precise_, chunk);
  run_.times.add(&Report::Seconds::stitch, watch.lap());
}

void MeshOutput::number(Chunk& chunk) {
  if (numbering_) numbering_->number(run_.context, chunk);
}

void MeshOutput::encode(Chunk& chunk) {
  if (!format_) return;
  Stopwatch watch;
  for (Bytes& bytes : chunk.bytes) bytes.clear();
  for (const SourcedPart& each : chunk.parts) format_->encode(each.part, chunk.bytes);
  run_.times.add(&Report::Seconds::write, watch.lap());
}

void MeshOutput::write(Chunk& chunk) {
  Stopwatch watch;
  tally_.add(run_.context, chunk.parts);
  for (const SourcedPart& each : chunk.parts) pass_on(each.part, chunk.bytes);
  if (format_) file().write(chunk.bytes);
  run_.times.add(&Report::Seconds::write, watch.lap());
}

bool MeshOutput::go_on(const CircleMap& circles) {
  if (numbering_) circles.apply(numbering_->circle_first, Numbering::kUnnumbered);
  return true;
}

Report MeshOutput::finish() {
  const Ranks& ranks = run_.ranks;
  ranks.together([&] {
    if (ranks.rank() == ranks.size() - 1) write_solids();
  });
  tally_.combine(ranks);
  Report report = make_report(run_.context, tally_);
  LAMELLA_ASSERT(!numbering_ || write_.team != nullptr || numbering_->next == report.vertices);
  warn_of_lost_unit(path_, report);
  Stopwatch watch;
  if (verifier_) verifier_->verify();
  report.verified = verifier_.has_value();
  run_.times.add(&Report::Seconds::verify, watch.lap());
  if (format_) commit_file(report);
  run_.times.add(&Report::Seconds::write, watch.lap());
  return report;
}

void MeshOutput::open_file() { file_.emplace(path_, *format_, false); }

void MeshOutput::commit_file(const Report& report) {
  file_->commit(report.vertices, report.triangles, [&] { run_.context.progress.poll(); });
}

void MeshOutput::pass_on(const Part& part, Streams& bytes) {
  if (sink_ != nullptr) sink_->add(part);
  if (verifier_) verifier_->add(part);
  if (format_) format_->append(part, bytes);
}

// The solids that the lattice carries follow all junctions.
void MeshOutput::write_solids() {
  const std::vector<Solid>& solids = run_.context.lattice.solids;
  for (std::uint32_t k = 0; k < solids.size(); ++k) {
    const Solid& solid = solids[k];
    if (solid.triangles.empty()) continue;
    std::vector<Vec3f> positions;
    for (const Point& p : solid.points) positions.push_back(cast<float>(vec(p)));
    const std::vector<Vec3f> normals = vertex_normals(solid);
    std::vector<std::uint64_t> ids(positions.size());
    const std::uint64_t first =
        numbering_ ? std::exchange(numbering_->next, numbering_->next + ids.size()) : 0;
    std::iota(ids.begin(), ids.end(), first);
    const Part part{PartKind::solid,
                    k,
                    std::uint32_t(positions.size()),
                    std::uint32_t(solid.triangles.size()),
                    &positions[0].x,
                    solid.points[0].data(),
                    &normals[0].x,
                    solid.triangles[0].data(),
                    ids.data(),
                    first};
    Streams bytes;
    if (format_) format_->encode(part, bytes);
    pass_on(part, bytes);
    if (format_) file().write(bytes);
  }
}

}  // namespace lamella
