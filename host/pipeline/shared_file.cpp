// One file from several processes. Each has the whole plan, and meshes a run of its junctions.
#include "io/mesh_file.hpp"
#include "pipeline/mesh_output.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

template <class T>
std::vector<std::vector<T>> gather(Team& team, const std::vector<T>& own) {
  std::vector<std::vector<T>> all;
  for (const std::string& bytes :
       team.gather({reinterpret_cast<const char*>(own.data()), own.size() * sizeof(T)})) {
    std::vector<T>& values = all.emplace_back(bytes.size() / sizeof(T));
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(values.data()));
  }
  return all;
}

std::pair<std::size_t, std::size_t> share_of(const BuildContext& context, const Team& team) {
  double whole = 0, before = 0;
  for (std::size_t j = 0; j < context.plan.junction_count(); ++j)
    whole += junction_cost(context, j);
  std::size_t first = 0, last = 0;
  for (std::size_t j = 0; j < context.plan.junction_count();
       before += junction_cost(context, j++)) {
    const int rank = std::min(team.size() - 1, int(before / whole * team.size()));
    first += rank < team.rank();
    last += rank <= team.rank();
  }
  return {first, last};
}

bool share_unfit(Team& team, Streamed& streamed) {
  const auto all = gather(team, std::exchange(streamed.unfit, {}));
  for (const auto& some : all)
    streamed.unfit.insert(streamed.unfit.end(), some.begin(), some.end());
  return !streamed.unfit.empty();
}

// After a pass in which each rank counted from 0: gives each its first number, and the numbers of
// the circles at which its struts start in other ranks.
void share_numbers(const BuildContext& context, Team& team, std::size_t first, std::size_t last,
                   Numbering& numbering) {
  const auto counts = gather<std::uint64_t>(team, {numbering.next});
  numbering.next = 0;
  for (int rank = 0; rank < team.rank(); ++rank) numbering.next += counts[rank][0];
  std::vector<std::array<std::uint64_t, 2>> cut;
  for (std::size_t j = first; j < last; ++j) {
    for (const std::uint32_t circle : context.plan.circles[j]) {
      if (context.plan.junction_of(opposite(circle)) >= last)
        cut.push_back({circle, numbering.next + numbering.circle_first[circle]});
    }
  }
  for (const auto& some : gather(team, cut)) {
    for (const auto& [circle, id] : some) numbering.circle_first[circle] = id;
  }
}

void share_results(Team& team, Streamed& streamed) {
  struct Row {
    std::size_t junction;
    double volume;
    std::int64_t euler, circle;  // A row for each shell, and then one for each of its circles.
  };
  std::vector<Row> rows;
  for (const auto& [junction, shells] : std::exchange(streamed.shells, {})) {
    for (const Shell& shell : shells) {
      rows.push_back({junction, shell.volume, shell.euler, -1});
      for (const std::uint32_t circle : shell.circles) rows.push_back({junction, 0, 0, circle});
    }
  }
  for (const auto& some : gather(team, rows)) {
    for (const Row& row : some) {
      std::vector<Shell>& shells = streamed.shells[row.junction];
      row.circle < 0 ? shells.push_back({{}, row.volume, row.euler})
                     : shells.back().circles.push_back(std::uint32_t(row.circle));
    }
  }
  for (const auto& totals : gather<Totals>(team, {std::exchange(streamed.totals, {})}))
    streamed.totals.add(totals[0]);
}

void join_spools(Team& team, const std::string& path, const MeshFormat& format,
                 const MeshFile& spool, const Report& report) {
  std::vector<std::uint64_t> sizes(format.stream_count());
  for (int k = 0; k < format.stream_count(); ++k) sizes[k] = spool.stream_size(k);
  const auto all = gather(team, sizes);
  std::optional<PendingFile> file;
  std::string header, name;
  run_together(team, [&] {
    header = format.before(0, {report.vertices, report.triangles});
    if (team.rank() == 0) name = file.emplace(path).reveal();
  });
  name = team.gather(name)[0];
  run_together(team, [&] { team.open(name); });
  run_together(team, [&] {
    if (team.rank() == 0) team.write_at(0, header.data(), header.size());
    std::uint64_t offset = header.size();
    for (int k = 0; k < format.stream_count(); ++k) {
      for (int rank = 0; rank < team.size(); offset += all[rank++][k]) {
        if (rank != team.rank()) continue;
        spool.replay(k, [&, at = offset](std::string_view block) mutable {
          team.write_at(std::exchange(at, at + block.size()), block.data(), block.size());
        });
      }
    }
  });
  run_together(team, [&] { team.close(); });
  run_together(team, [&] {
    if (file) file->commit();
  });
}

}  // namespace

void run_together(Team& team, const std::function<void()>& step) {
  std::exception_ptr failure;
  std::string message;
  try {
    step();
  } catch (const std::exception& error) {
    failure = std::current_exception();
    message = "rank " + std::to_string(team.rank()) + " failed: " + error.what();
  }
  const std::vector<std::string> messages = team.gather(message);
  if (failure) std::rethrow_exception(failure);
  for (const std::string& other : messages) {
    if (!other.empty()) throw Error(other);
  }
}

Streamed deliver_share(BuildContext& context, MesherPool& pool, FilmCache& cache,
                       const std::string& path, const WriteOptions& write, Report& report) {
  Team& team = *write.team;
  const std::unique_ptr<MeshFormat> format =
      path.empty() ? nullptr : make_mesh_format(path, context.lattice, write);
  const std::pair<std::size_t, std::size_t> share = share_of(context, team);
  std::optional<MeshFile> spool;
  std::optional<Numbering> numbering;
  Streamed streamed;
  Outlet outlet;
  if (format && format->wants_ids()) {
    outlet.numbering = &numbering.emplace(context.plan);
    run_together(
        team, [&] { streamed = stream(context, pool, cache, share.first, share.second, outlet); });
    if (share_unfit(team, streamed)) return streamed;
    share_numbers(context, team, share.first, share.second, *numbering);
  }
  outlet.format = format.get();
  outlet.write = [&](const Streams& bytes) { spool->write(bytes); };
  run_together(team, [&] {
    if (format) spool.emplace(path, *format, true);
    streamed = stream(context, pool, cache, share.first, share.second, outlet);
    if (team.rank() == team.size() - 1) stream_solids(context, outlet, streamed.totals);
  });
  pool.collect(report.seconds);
  if (share_unfit(team, streamed)) return streamed;
  share_results(team, streamed);
  fill_report(context, streamed, report);
  warn_of_lost_unit(path, report);
  Stopwatch watch;
  if (spool) join_spools(team, path, *format, *spool, report);
  report.seconds.write += streamed.write_seconds + watch.lap();
  return streamed;
}

}  // namespace lamella
