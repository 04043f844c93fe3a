#include "pipeline/held_parts.hpp"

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

HeldZone::HeldZone(const HeldParts& parts) {
  // The witnesses come last, so that a point which both have is a held part's.
  TriangleMesh all;
  std::vector<const HeldParts::Vertex*> copies;
  std::size_t held_triangles = 0;
  for (const bool witnesses : {false, true}) {
    held_triangles = all.triangles.size();
    const HeldParts::Vertex* vertex = parts.vertices.data();
    const Triangle* triangle = parts.triangles.data();
    for (const HeldParts::Entry& entry : parts.entries) {
      const HeldParts::Vertex* own = std::exchange(vertex, vertex + entry.vertex_count);
      const Triangle* t = std::exchange(triangle, triangle + entry.triangle_count);
      if (entry.is_witness != witnesses) continue;
      const auto first = std::uint32_t(all.points.size());
      for (; t != triangle; ++t)
        all.triangles.push_back({first + (*t)[0], first + (*t)[1], first + (*t)[2]});
      for (; own != vertex; ++own) {
        all.points.push_back(own->position);
        if (!witnesses) copies.push_back(own);
      }
      if (!witnesses) entries.push_back(entry);
    }
  }

  std::vector<std::uint32_t> index = all.first_copies();
  for (std::uint32_t v = 0; v < index.size(); ++v) {
    if (index[v] != v) {
      index[v] = index[index[v]];
      continue;
    }
    index[v] = std::uint32_t(zone.mesh.points.size());
    zone.mesh.points.push_back(all.points[v]);
    zone.is_fixed.push_back(v >= copies.size() || copies[v]->is_kept);
    if (v < copies.size()) vertices.push_back(*copies[v]);
  }
  for (Triangle& t : all.triangles) t = {index[t[0]], index[t[1]], index[t[2]]};

  // A witness may have been listed by several parts, or be held itself.
  const auto split = all.triangles.begin() + long(held_triangles);
  triangles.assign(all.triangles.begin(), split);
  zone.mesh.triangles = triangles;
  std::vector<Triangle> witnesses(split, all.triangles.end());
  sort_unique(witnesses);
  std::sort(all.triangles.begin(), split);
  std::set_difference(witnesses.begin(), witnesses.end(), all.triangles.begin(), split,
                      std::back_inserter(zone.witnesses));
}

}  // namespace lamella
