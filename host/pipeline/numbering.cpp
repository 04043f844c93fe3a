#include "pipeline/numbering.hpp"

namespace lamella {

void Numbering::number_piece(const BuildContext& context, const PlacedPiece& piece,
                             std::uint64_t* ids) {
  std::uint64_t first = next;
  for (const std::uint32_t circle : piece.circles)
    circle_first[circle] = std::exchange(first, first + context.vertices_on(circle));
  const LocalPiece& local = *piece.local;
  const std::uint32_t count = local.vertex_count();
  if (!local.tile) {
    if (ids != nullptr) std::iota(ids, ids + count, next);
    next += count;
    return;
  }
  const auto last = std::uint32_t(neighbourhood(context, piece.number).last - 1);
  constexpr std::uint64_t kInner = 0, kOnSeam = 1;
  std::fill_n(ids, count, kInner);
  for (const std::uint32_t v : local.tile->seam) ids[v] = kOnSeam;
  for (std::uint32_t v = 0; v < count; ++v) {
    ids[v] =
        ids[v] == kInner ? next : seams.emplace(seam_key(piece, v), next, piece.number, last).first;
    next += ids[v] == next;
  }
}

void Numbering::number(const BuildContext& context, Chunk& chunk) {
  std::uint64_t* ids = renew(chunk.ids, chunk.positions.size() / 3);
  for (SourcedPart& each : chunk.parts) {
    Part& part = each.part;
    part.first_id = next;
    if (each.piece != nullptr) {
      number_piece(context, *each.piece, ids);
    } else {
      const long n = context.vertices_on(circle_of(each.span, 0));
      for (int side = 0; side < 2; ++side) {
        const std::uint64_t first = circle_first[circle_of(each.span, side)];
        LAMELLA_ASSERT(first < part.first_id);
        std::iota(ids + side * n, ids + (side + 1) * n, first);
      }
      std::iota(ids + 2 * n, ids + part.vertex_count, next);
      next += part.vertex_count - 2 * n;
    }
    part.ids = std::exchange(ids, ids + part.vertex_count);
  }
}

}  // namespace lamella
