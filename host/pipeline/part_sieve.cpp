#include "pipeline/part_sieve.hpp"

#include "meshing/placing.hpp"

namespace lamella {
namespace {

template <class T>
void set_mesh(TriangleMesh& mesh, const T* positions, std::size_t vertex_count,
              const void* triangles, std::size_t triangle_count) {
  mesh.points.resize(vertex_count);
  for (Vec3d& p : mesh.points) {
    p = {positions[0], positions[1], positions[2]};
    positions += 3;
  }
  mesh.triangles.resize(triangle_count);
  std::memcpy(mesh.triangles.data(), triangles, triangle_count * sizeof(Triangle));
}

template <class T>
TriangleMesh placed_mesh(const BuildContext& context, const PlacedPiece& piece) {
  const kernels::RefinedMesh& local = piece.local->mesh;
  Buffer<T> positions(3 * local.positions.size());
  place_piece(context, piece, positions.data());
  TriangleMesh mesh;
  set_mesh(mesh, positions.data(), local.positions.size(), local.triangles.data(),
           local.triangles.size());
  return mesh;
}

Box world_box(const PlacedPiece& tile) {
  const Boxf& box = tile.local->tile->bounds.box;
  return {kernels::place<double>(tile.placement, box.lower),
          kernels::place<double>(tile.placement, box.upper)};
}

Vec3f normal_of(const Part& part, std::size_t v) {
  return reinterpret_cast<const Vec3f*>(part.normals)[v];
}

std::uint64_t id_of(const Part& part, std::size_t v) {
  return part.ids != nullptr ? part.ids[v] : 0;
}

}  // namespace

void PartSieve::sift(Chunk& chunk) {
  parts_.resize(chunk.parts.size());
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    SourcedPart& each = chunk.parts[k];
    SiftedPart& own = parts_[k];
    const Part& part = each.part;
    if (lengths_.rounds) {
      set_mesh(own.mesh, part.positions, part.vertex_count, part.triangles, part.triangle_count);
    } else {
      set_mesh(own.mesh, part.precise, part.vertex_count, part.triangles, part.triangle_count);
    }
    own.sifted = lamella::sift(own.mesh, solid_, lengths_, apex_);
    each.is_kept = own.sifted.is_kept.data();
    each.shells = &own.shells;
    measure(each, own);
  }
}

// Two parts are joined along a circle or a seam. Each unbroken stretch of that has a vertex which
// both list: the circle's first, a control vertex, or else a corner of a held triangle.
void PartSieve::measure(SourcedPart& each, SiftedPart& own) const {
  const Sifted& sifted = own.sifted;
  KeptShells& kept = own.shells = {};
  std::vector<std::uint32_t> numbers(sifted.shells.volumes.size(), kNone);
  each.volume = each.area = 0;
  for (std::size_t v = 0; v < sifted.is_kept.size(); ++v) {
    if (sifted.is_kept[v] == 0) continue;
    kept.twice_euler += 2;
    const std::uint32_t shell = sifted.shells.of_point[v];
    if (numbers[shell] != kNone) continue;
    numbers[shell] = std::uint32_t(kept.volumes.size());
    each.volume += kept.volumes.emplace_back(sifted.shells.volumes[shell]);
    each.area += sifted.shells.areas[shell];
  }
  kept.twice_euler -= std::int64_t(sifted.passed.size());

  const auto shell_at = [&](std::uint32_t v) { return numbers[sifted.shells.of_point[v]]; };
  std::vector<std::uint32_t> joints;
  for (const std::uint32_t t : sifted.held)
    joints.insert(joints.end(), own.mesh.triangles[t].begin(), own.mesh.triangles[t].end());
  const std::vector<std::uint32_t> circles =
      each.piece != nullptr ? each.piece->circles
                            : std::vector{circle_of(each.span, 0), circle_of(each.span, 1)};
  std::uint32_t rim = 0;
  for (const std::uint32_t circle : circles)
    joints.push_back(std::exchange(rim, rim + context_.vertices_on(circle)));
  kept.twice_euler -= std::count(each.is_kept, each.is_kept + rim, 1);
  sort_unique(joints);
  for (const std::uint32_t v : joints) {
    if (sifted.is_kept[v] != 0) kept.joints.push_back({joint_key(own.mesh.points[v]), shell_at(v)});
  }
  if (each.piece == nullptr || !each.piece->local->tile) return;
  const TileFacts& tile = *each.piece->local->tile;
  for (std::size_t k = 0; k < tile.seam.size(); ++k) {
    const bool is_control = k < tile.topology.of_seam_vertex.size();
    if (is_control) kept.of_seam_vertex.push_back(shell_at(tile.seam[k]));
    if (sifted.is_kept[tile.seam[k]] != 0) kept.twice_euler -= is_control ? 2 : 1;
  }
}

// A span that waits for an unfit node has left the chunk since it was sifted.
void PartSieve::thin(Chunk& chunk, TilePass* tiles) {
  held_ = {};
  auto own = parts_.begin();
  for (SourcedPart& each : chunk.parts) {
    while (&own->shells != each.shells) own++->sifted.windings.clear();
    hold(each, *own, tiles);
    leave_passed(each.part, *own++);
  }
  parts_.erase(own, parts_.end());
}

void PartSieve::hold(const SourcedPart& each, SiftedPart& own, TilePass* tiles) {
  const Selection held = select(own.mesh, own.sifted.held);
  HeldParts::Vertex* vertex = held_.add(held.mesh, each.part.kind, each.part.owner);
  for (const std::uint32_t v : held.vertices)
    *vertex++ = {own.mesh.points[v], normal_of(each.part, v), each.is_kept[v] != 0,
                 id_of(each.part, v)};
  own.mesh.triangles = own.sifted.passed;
  add_witnesses(own.mesh, held.mesh);
  // The plan keeps other pieces apart, but only their triangles show how near two tiles come.
  if (tiles == nullptr || each.piece == nullptr) return;
  for (const auto& other : tiles->earlier_neighbours(*each.piece))
    watch_neighbour(own, held.mesh, *other);
}

void PartSieve::add_witnesses(const TriangleMesh& mesh, const TriangleMesh& held) {
  held_.add_witnesses(select(mesh, triangles_in_reach(mesh, held, lengths_.margin())).mesh);
}

void PartSieve::watch_neighbour(const SiftedPart& own, const TriangleMesh& held,
                                const PlacedPiece& other) {
  const Box around = world_box(other).padded(lengths_.margin());
  if (!solid_.may_reach(around) && !around.overlaps(box_around(held.points))) return;
  const Box reach = box_around(own.mesh.points).padded(lengths_.margin());
  if (!around.overlaps(reach)) return;
  const TriangleMesh all =
      lengths_.rounds ? placed_mesh<float>(context_, other) : placed_mesh<double>(context_, other);
  const TriangleMesh near = select(all, triangles_in(all, reach)).mesh;
  add_witnesses(near, held);
  add_witnesses(own.mesh, select(near, solid_.close_triangles(near, lengths_.margin())).mesh);
}

void PartSieve::leave_passed(Part& part, SiftedPart& own) {
  const Sifted& sifted = own.sifted;
  if (sifted.passed.size() == part.triangle_count) return;
  PartArrays& arrays = own.passed = {};
  std::vector<std::uint32_t> index(part.vertex_count);
  for (std::uint32_t v = 0; v < part.vertex_count; ++v) {
    index[v] = std::uint32_t(arrays.ids.size());
    if (sifted.is_kept[v] != 0)
      arrays.add_vertex(own.mesh.points[v], normal_of(part, v), id_of(part, v));
  }
  for (const Triangle& t : sifted.passed)
    arrays.triangles.push_back({index[t[0]], index[t[1]], index[t[2]]});
  part = arrays.part(part.kind, part.owner, part.first_id);
}

void PartSieve::add_windings(Windings& windings) const {
  for (const SiftedPart& own : parts_) {
    for (std::size_t k = 0; k < own.sifted.windings.size(); ++k)
      windings[k] += own.sifted.windings[k];
  }
}

}  // namespace lamella
