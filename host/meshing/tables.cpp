#include "meshing/tables.hpp"

#include <algorithm>
#include <cstring>

namespace lamella {
namespace {

using kernels::next_half;

template <class T>
T* grow(Buffer<T>& buffer, std::size_t more) {
  buffer.resize(buffer.size() + more);
  return buffer.data() + buffer.size() - more;
}

struct Topology {
  std::int32_t *corner, *ring_end, *ring, *neighbour, *edge_of, *side;
};

// A counting sort of the half-edges by the vertex that they leave.
bool fill_rings(const Topology& t, int vertices, int halves) {
  std::fill_n(t.ring_end, vertices, 0);
  for (int h = 0; h < halves; ++h) ++t.ring_end[t.corner[h]];
  for (int v = 0, start = 0; v < vertices; ++v) {
    if (t.ring_end[v] == 0) return false;
    start += std::exchange(t.ring_end[v], start);
  }
  for (int first = 0; first < halves; first += 3) {
    for (int k = 0; k < 3; ++k) {
      const int slot = t.ring_end[t.corner[first + k]]++;
      t.ring[slot] = first + k;
      t.neighbour[slot] = t.corner[first + (k + 1) % 3];
    }
  }
  return true;
}

// The half-edge from a to b: -1 if there is none, and -2 if there are several.
int find_half(const Topology& t, int a, int b) {
  int found = -1, count = 0;
  for (int slot = a > 0 ? t.ring_end[a - 1] : 0; slot < t.ring_end[a]; ++slot) {
    found = t.neighbour[slot] == b ? t.ring[slot] : found;
    count += t.neighbour[slot] == b;
  }
  return count > 1 ? -2 : found;
}

bool number_edges(const Topology& t, kernels::Piece& piece) {
  const int halves = 3 * piece.faces;
  const auto add = [&](int h, int twin) {
    t.side[2L * piece.edges] = h;
    t.side[2L * piece.edges + 1] = twin;
    t.edge_of[h] = 2 * piece.edges;
    if (twin >= 0) t.edge_of[twin] = 2 * piece.edges + 1;
    ++piece.edges;
  };
  std::fill_n(t.edge_of, halves, -1);
  for (int v = 0; v < piece.rim; ++v) {
    const int after = v % kCircleVertices == kCircleVertices - 1 ? v + 1 - kCircleVertices : v + 1;
    const int h = find_half(t, v, after);
    if (h < 0) return false;
    add(h, -1);
  }
  for (int v = piece.rim; v < piece.border_vertices; ++v) {
    for (int slot = v > 0 ? t.ring_end[v - 1] : 0; slot < t.ring_end[v]; ++slot) {
      if (find_half(t, t.neighbour[slot], v) == -1) add(t.ring[slot], -1);
    }
  }
  piece.border_edges = piece.edges;
  for (int h = 0; h < halves; ++h) {
    if (t.edge_of[h] >= 0) continue;
    const int twin = find_half(t, t.corner[next_half(h)], t.corner[h]);
    if (twin <= h || t.edge_of[twin] >= 0) return false;
    add(h, twin);
  }
  return true;
}

void truncate(kernels::Batch& batch, const kernels::Piece& piece) {
  batch.ring_end.resize(piece.first_vertex);
  for (auto* by_half : {&batch.corner, &batch.ring, &batch.neighbour, &batch.edge_of}) {
    by_half->resize(3L * piece.first_face);
  }
  batch.side.resize(2L * piece.first_edge);
}

}  // namespace

bool append_piece(kernels::Batch& batch, const ControlMesh& mesh, kernels::Energy energy) {
  kernels::Piece piece{};
  piece.first_vertex = int(batch.position.size());
  piece.first_face = int(batch.corner.size() / 3);
  piece.first_edge = int(batch.side.size() / 2);
  piece.first_circle = int(batch.cone.size());
  piece.vertices = int(mesh.position.size());
  piece.faces = int(mesh.faces.size());
  piece.rim = kCircleVertices * int(mesh.cones.size());
  piece.border_vertices = mesh.border_vertices;
  piece.fixed = mesh.fixed;
  piece.energy = energy;
  piece.anchor = mesh.anchor;
  piece.is_film = mesh.is_film;

  const std::size_t halves = 3 * mesh.faces.size();
  const Topology topology{grow(batch.corner, halves),  grow(batch.ring_end, piece.vertices),
                          grow(batch.ring, halves),    grow(batch.neighbour, halves),
                          grow(batch.edge_of, halves), grow(batch.side, 2 * halves)};
  std::memcpy(topology.corner, mesh.faces.data(), halves * sizeof(std::int32_t));
  if (!fill_rings(topology, piece.vertices, int(halves)) || !number_edges(topology, piece)) {
    truncate(batch, piece);
    return false;
  }
  batch.side.resize(2L * (piece.first_edge + piece.edges));
  std::copy(mesh.position.begin(), mesh.position.end(), grow(batch.position, piece.vertices));
  std::copy(mesh.normal.begin(), mesh.normal.end(), grow(batch.normal, piece.vertices));
  std::copy(mesh.radius.begin(), mesh.radius.end(), grow(batch.radius, piece.vertices));
  std::copy(mesh.cones.begin(), mesh.cones.end(), grow(batch.cone, mesh.cones.size()));
  batch.pieces.push_back(piece);
  return true;
}

}  // namespace lamella
