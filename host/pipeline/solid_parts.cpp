#include "pipeline/solid_parts.hpp"

#include "pipeline/numbering.hpp"
#include "pipeline/part_arrays.hpp"

namespace lamella {
namespace {

Vec3f unit_normal(const Vec3d& sum) { return cast<float>(sum / (norm(sum) + kNearlyZero)); }

std::vector<Vec3f> vertex_normals(const TriangleMesh& mesh) {
  std::vector<Vec3d> sums(mesh.points.size(), {0, 0, 0});
  for (const Triangle& t : mesh.triangles) {
    const auto [a, b, c] = mesh.corners(t);
    for (const std::uint32_t v : t) sums[v] += triangle_normal(a, b, c);
  }
  std::vector<Vec3f> normals(sums.size());
  std::transform(sums.begin(), sums.end(), normals.begin(), unit_normal);
  return normals;
}

}  // namespace

void pass_solid(const Solid& solid, std::uint32_t index, std::uint64_t& next_id,
                const PartTaker& take) {
  if (solid.triangles.empty()) return;
  TriangleMesh mesh{std::vector<Vec3d>(solid.points.size()), solid.triangles};
  std::transform(solid.points.begin(), solid.points.end(), mesh.points.begin(), vec);
  const std::vector<Vec3f> normals = vertex_normals(mesh);
  const std::uint64_t first_id = next_id;
  PartArrays arrays;
  for (std::size_t v = 0; v < normals.size(); ++v)
    arrays.add_vertex(mesh.points[v], normals[v], next_id++);
  arrays.triangles = std::move(mesh.triangles);
  take(arrays.part(PartKind::solid, index, first_id), true);
}

UnitedParts::UnitedParts(const HeldZone& held, const CarriedSolids& solids, const Joined& united,
                         bool has_others)
    : held_(held), solids_(solids), united_(united), of_solid_(solids.each().size()) {
  const std::size_t ours = held.zone.mesh.triangles.size();
  for (std::uint32_t t = 0; t < united.sources.size(); ++t) {
    if (united.sources[t] < ours) {
      has_others = true;
    } else {
      of_solid_[solids.owner_of(united.sources[t] - ours)].push_back(t);
    }
  }
  // If the lattice is all inside them, the solids are the whole of the first object.
  for (std::size_t k = 0; k < of_solid_.size(); ++k) {
    is_object_.push_back(has_others && solids.is_intact(k, select(united.mesh, of_solid_[k]).mesh));
    united_count_ += std::size_t(!is_object_[k] && !solids.each()[k].triangles.empty());
  }
}

// A vertex has the normal that the held triangle had at its place.
std::vector<Vec3f> UnitedParts::lattice_normals(const Selection& part,
                                                std::uint32_t first_triangle) const {
  std::vector<Vec3f> normals(part.vertices.size());
  const TriangleMesh& before = held_.zone.mesh;
  for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
    const Triangle& source = before.triangles[united_.sources[first_triangle + t]];
    for (const std::uint32_t v : part.mesh.triangles[t]) {
      const Vec3d weights = weights_at(before.corners(source), part.mesh.points[v]);
      Vec3d sum{0, 0, 0};
      for (int k = 0; k < 3; ++k)
        sum += cast<double>(held_.vertices[source[k]].normal) * weights[k];
      normals[v] = unit_normal(sum);
    }
  }
  return normals;
}

void UnitedParts::pass(std::uint64_t& next_id, const PartTaker& take) const {
  std::vector<std::uint64_t> ids(united_.mesh.points.size(), Numbering::kUnnumbered);
  for (std::size_t v = 0; v < held_.vertices.size(); ++v) {
    if (held_.vertices[v].is_kept) ids[v] = held_.vertices[v].id;
  }
  const auto pass_part = [&](const Selection& part, const std::vector<Vec3f>& normals,
                             PartKind kind, std::uint32_t owner) {
    if (normals.empty()) return;
    const std::uint64_t first_id = next_id;
    PartArrays arrays;
    for (std::size_t v = 0; v < normals.size(); ++v) {
      std::uint64_t& id = ids[part.vertices[v]];
      if (id == Numbering::kUnnumbered) id = next_id++;
      arrays.add_vertex(part.mesh.points[v], normals[v], id);
    }
    arrays.triangles = part.mesh.triangles;
    take(arrays.part(kind, owner, first_id), false);
  };

  std::uint32_t next = 0, end_of_sources = 0;
  for (const HeldParts::Entry& entry : held_.entries) {
    const std::uint32_t first = next;
    end_of_sources += entry.triangle_count;
    std::vector<std::uint32_t> own;
    while (next < united_.sources.size() && united_.sources[next] < end_of_sources)
      own.push_back(next++);
    const Selection part = select(united_.mesh, own);
    pass_part(part, lattice_normals(part, first), entry.kind, entry.owner);
  }
  for (std::uint32_t k = 0; k < of_solid_.size(); ++k) {
    if (is_object_[k]) continue;
    const Selection part = select(united_.mesh, of_solid_[k]);
    pass_part(part, vertex_normals(part.mesh), PartKind::solid, k);
  }
  for (std::uint32_t k = 0; k < of_solid_.size(); ++k) {
    if (is_object_[k]) pass_solid(solids_.each()[k], k, next_id, take);
  }
}

}  // namespace lamella
