// Joins resident pieces into one mesh in world space.
#include "cuda/stages.cuh"

namespace lamella::kernels::gpu {
namespace {

struct MeshArrays {
  Vec3f *positions, *normals;
  Face* triangles;
  std::int32_t* owners;
};

// A seam's vertex is written by the piece that brought it.
__global__ void place_pieces(const ResidentPiece* pieces, const std::uint32_t* ids,
                             MeshArrays out) {
  const ResidentPiece piece = pieces[blockIdx.x];
  const auto id = [&](int v) {
    return std::int32_t(piece.first_id < 0 ? piece.first_vertex + v : ids[piece.first_id + v]);
  };
  for_own_items(0, piece.vertex_count, [&](int v) {
    if (id(v) < piece.first_vertex) return;
    if (v >= piece.rim) out.positions[id(v)] = place<float>(piece.placement, piece.positions[v]);
    out.normals[id(v)] = piece.normals[v];
  });
  for_own_items(0, piece.triangle_count, [&](int t) {
    const Face face = piece.triangles[t];
    out.triangles[piece.first_triangle + t] = {id(face.a), id(face.b), id(face.c)};
    out.owners[piece.first_triangle + t] = piece.owner;
  });
}

__global__ void stitch_struts(const Band* bands, MeshArrays out) {
  const Band& band = bands[blockIdx.x];
  const int n = band.count;
  for_own_items(0, 2 * n, [&](int k) {
    double sine = 0, cosine = 0;
    sincospi(2.0 * (k % n) / n, &sine, &cosine);
    out.positions[band.first_vertex[k / n] + k % n] =
        cast<float>(band.circle[k / n].at(cosine, sine));
    const auto from = [&](int i) { return std::int32_t(band.first_vertex[0] + mirrored(n, i)); };
    const auto to = [&](int i) { return std::int32_t(band.first_vertex[1] + i); };
    out.triangles[band.first_triangle + k] = band_triangle(n, k, from, to);
    out.owners[band.first_triangle + k] = band.owner;
  });
}

}  // namespace

DeviceArrays place_and_stitch(const Assembly& assembly, cudaStream_t stream) {
  MeshArrays out{};
  ResidentPiece* pieces = nullptr;
  Band* bands = nullptr;
  std::uint32_t* ids = nullptr;
  const auto carve = [&](Carver carver) {
    out = {carver.take<Vec3f>(assembly.vertex_count), carver.take<Vec3f>(assembly.vertex_count),
           carver.take<Face>(assembly.triangle_count),
           carver.take<std::int32_t>(assembly.triangle_count)};
    pieces = carver.take<ResidentPiece>(assembly.pieces.size());
    bands = carver.take<Band>(assembly.bands.size());
    ids = carver.take<std::uint32_t>(assembly.ids.size());
    return carver.size();
  };
  const std::shared_ptr<char> memory = device_memory(carve(Carver()));
  carve(Carver(memory.get()));
  const auto send = [&](auto* to, const auto& from) {
    copy_now(to, from.data(), from.size(), cudaMemcpyHostToDevice, nullptr);
  };
  send(pieces, assembly.pieces);
  send(bands, assembly.bands);
  send(ids, assembly.ids);
  launch(place_pieces, dim3(assembly.pieces.size()), 0, stream, pieces, ids, out);
  if (!assembly.bands.empty())
    launch(stitch_struts, dim3(assembly.bands.size()), 0, stream, bands, out);
  const auto done = make_event();
  check(cudaEventRecord(done.get(), stream), "marking the mesh as finished");
  // The pieces' memory may be freed at once, since freeing waits for these kernels.
  return {memory, out.positions, out.normals, out.triangles, out.owners, waiter_for(done)};
}

}  // namespace lamella::kernels::gpu
