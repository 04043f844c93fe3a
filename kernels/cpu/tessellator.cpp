#include "cpu/tessellator.hpp"

#include <algorithm>

namespace lamella::kernels::cpu {
namespace {

// Of a draft's room, for each cell that may wait for a queue.
constexpr int kTrianglesPerHalf = 32;

template <class T>
void copy_start(const Buffer<T>& from, int count, Buffer<T>& to) {
  std::copy_n(from.data(), count, renew(to, count));
}

}  // namespace

Tessellator::Tessellator() : queue_of_(queue_key(kLongestOutline, 0, 0), 0) {
  for (int outline = kLongestOutline; outline >= 3; --outline) {
    for (int a = 1; a < outline; ++a) {
      for (int b = 1; a + b < outline; ++b) {
        CellQueue queue{{a, b, outline - a - b}, {}, 0, {}};
        if (first_side(a, b, queue.chords[2]) != 0) continue;
        for (int k = 0; k < kPatterns; ++k) queue.patterns[k] = make_pattern(queue.chords, k);
        queue_of_[queue_key(a, b, queue.chords[2])] = std::uint8_t(queues_.size());
        queues_.push_back(queue);
      }
    }
  }
}

float Tessellator::run(const Kernels& kernels, LimitLevel level, const Settings& settings,
                       RefinedMesh& mesh) {
  const PieceView& piece = level.piece;
  const bool with_sites = settings.has_sites();
  const float miss = kernels.find_tolerances(level, renew(tolerances_, piece.vertices));
  level.tolerances = tolerances_.data();
  DividedEdge* edges = renew(edges_, piece.edges);
  Draft draft{};
  for (;; room_ = room_ + room_) {
    draft = {renew(draft_.positions, room_.vertices),
             renew(draft_.normals, room_.vertices),
             with_sites ? renew(draft_.sites, room_.vertices) : nullptr,
             renew(draft_.triangles, room_.triangles),
             renew(draft_.face_of, room_.triangles),
             room_,
             {0, 0}};
    kernels.divide_edges(level, edges, draft);
    if (!draft.has_room()) continue;
    const int halves = room_.triangles / kTrianglesPerHalf;
    const long grids = long(grid_size(level.layout.n)) * (piece.faces + kMostQueued);
    kernels.fill_faces(
        level, edges,
        {queues_.data(), int(queues_.size()), queue_of_.data(), renew(halves_, halves), halves,
         renew(grids_, grids), renew(runs_, 3L * piece.faces)},
        draft);
    if (draft.has_room()) break;
  }
  copy_start(draft_.positions, draft.size.vertices, mesh.positions);
  copy_start(draft_.normals, draft.size.vertices, mesh.normals);
  copy_start(draft_.triangles, draft.size.triangles, mesh.triangles);
  copy_start(draft_.sites, with_sites ? draft.size.vertices : 0, mesh.sites);
  copy_start(draft_.face_of, settings.with_origins ? draft.size.triangles : 0, mesh.face_of);
  copy_start(edges_, settings.with_origins ? piece.edges : 0, mesh.edges);
  return miss;
}

}  // namespace lamella::kernels::cpu
