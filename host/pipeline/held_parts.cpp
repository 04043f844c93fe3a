#include "pipeline/held_parts.hpp"

#include <tbb/parallel_sort.h>

#include "geometry/index_table.hpp"

namespace lamella {
namespace {

template <class T>
void extend(std::vector<T>& all, const std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

}  // namespace

HeldParts::Vertex* HeldParts::add(const TriangleMesh& mesh, PartKind kind, std::uint32_t owner) {
  if (mesh.triangles.empty()) return nullptr;
  entries.push_back({owner, std::uint32_t(mesh.points.size()), std::uint32_t(mesh.triangles.size()),
                     kind, false});
  for (const Vec3d& p : mesh.points) vertices.push_back({p});
  extend(triangles, mesh.triangles);
  return &vertices[vertices.size() - mesh.points.size()];
}

void HeldParts::add_witnesses(const TriangleMesh& mesh) {
  if (add(mesh, PartKind::strut, 0) != nullptr) entries.back().is_witness = true;
}

void HeldParts::append(const HeldParts& more) {
  extend(entries, more.entries);
  extend(vertices, more.vertices);
  extend(triangles, more.triangles);
}

HeldParts HeldParts::gathered(const Ranks& ranks) && {
  return {ranks.gather(std::move(entries)), ranks.gather(std::move(vertices)),
          ranks.gather(std::move(triangles))};
}

void append_in_blocks(std::vector<HeldParts>& blocks, const HeldParts& more) {
  constexpr std::size_t kVertices = 1 << 20;
  if (blocks.empty() || blocks.back().vertices.size() + more.vertices.size() > kVertices)
    blocks.emplace_back().vertices.reserve(kVertices);
  blocks.back().append(more);
}

// The witnesses come last, so that a point which both have is a held part's.
HeldZone::HeldZone(std::vector<HeldParts> parts) {
  std::size_t vertex_count = 0, triangle_count = 0;
  for (const HeldParts& each : parts) {
    vertex_count += each.vertices.size();
    triangle_count += each.triangles.size();
  }
  std::vector<Vec3d>& points = zone.mesh.points;
  points.reserve(vertex_count);
  zone.mesh.triangles.reserve(triangle_count);
  IndexTable table(vertex_count);
  std::vector<std::uint32_t> index;
  const auto weld = [&](const HeldParts::Vertex& vertex, bool is_witness) {
    const auto fresh = std::uint32_t(points.size());
    const Vec3d& p = vertex.position;
    index.push_back(table.find_or_add(
        hash_points(1, p), fresh, [&](std::uint32_t v) { return is_same_place(points[v], p); }));
    if (index.back() != fresh) return;
    points.push_back(p);
    zone.is_fixed.push_back(is_witness || vertex.is_kept);
    if (is_witness) return;
    normals.push_back(vertex.normal);
    is_kept.push_back(vertex.is_kept);
  };
  for (const bool witnesses : {false, true}) {
    for (HeldParts& each : parts) {
      const HeldParts::Vertex* vertex = each.vertices.data();
      const Triangle* triangle = each.triangles.data();
      for (const HeldParts::Entry& entry : each.entries) {
        const HeldParts::Vertex* own = std::exchange(vertex, vertex + entry.vertex_count);
        const Triangle* t = std::exchange(triangle, triangle + entry.triangle_count);
        if (entry.is_witness != witnesses) continue;
        for (index.clear(); own != vertex; ++own) weld(*own, witnesses);
        for (; t != triangle; ++t)
          (witnesses ? zone.witnesses : zone.mesh.triangles)
              .push_back({index[(*t)[0]], index[(*t)[1]], index[(*t)[2]]});
        if (!witnesses) entries.push_back(entry);
      }
      if (witnesses) each = {};
    }
  }
  // A witness may have been listed by several parts.
  tbb::parallel_sort(zone.witnesses.begin(), zone.witnesses.end());
  zone.witnesses.erase(std::unique(zone.witnesses.begin(), zone.witnesses.end()),
                       zone.witnesses.end());
  mesh = {{points.begin(), points.begin() + long(normals.size())}, zone.mesh.triangles};
}

}  // namespace lamella
