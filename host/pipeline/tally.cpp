#include "pipeline/tally.hpp"

namespace lamella {

void Tally::add(const std::vector<SourcedPart>& parts) {
  for (const SourcedPart& each : parts) {
    sums.triangles += each.part.triangle_count;
    sums.volume += each.volume;
    sums.area += each.area;
    if (each.piece == nullptr) continue;
    sums.level = std::max(sums.level, each.piece->local->level);
    sums.fallbacks += std::uint64_t(each.piece->local->mesh.measure.fallbacks);
    if (!each.mesh->shells.empty()) shells.try_emplace(each.mesh->owner, each.mesh->shells);
  }
}

void Tally::combine(const Ranks& ranks) {
  // A row for each shell, and then one for each of its circles.
  struct Row {
    std::size_t junction;
    double volume;
    std::int64_t euler;
    std::uint64_t circle;
  };
  std::vector<Row> rows;
  for (const auto& [junction, own] : std::exchange(shells, {})) {
    for (const Shell& shell : own) {
      rows.push_back({junction, shell.volume, shell.euler, kNone});
      for (const std::uint32_t circle : shell.circles) rows.push_back({junction, 0, 0, circle});
    }
  }
  for (const Row& row : ranks.gather(std::move(rows))) {
    if (row.circle == kNone) {
      shells[row.junction].push_back({{}, row.volume, row.euler});
    } else {
      shells[row.junction].back().circles.push_back(std::uint32_t(row.circle));
    }
  }
  for (const Sums& other : ranks.gather<Sums>({std::exchange(sums, {})})) {
    sums.triangles += other.triangles;
    sums.fallbacks += other.fallbacks;
    sums.volume += other.volume;
    sums.area += other.area;
    sums.level = std::max(sums.level, other.level);
  }
}

}  // namespace lamella
