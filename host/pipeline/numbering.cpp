#include "pipeline/numbering.hpp"

namespace lamella {
namespace {

// Numbers the vertices from `first` to `last`, starting with `id`, and returns the id after them.
// Either array may be null.
std::uint64_t count_up(std::uint64_t id, std::size_t first, std::size_t last,
                       const std::uint8_t* is_kept, std::uint64_t* ids) {
  if (is_kept == nullptr) {
    if (ids != nullptr) std::iota(ids + first, ids + last, id);
    return id + (last - first);
  }
  for (std::size_t v = first; v < last; ++v) {
    if (ids != nullptr) ids[v] = is_kept[v] != 0 ? id : Numbering::kUnnumbered;
    id += is_kept[v];
  }
  return id;
}

}  // namespace

void Numbering::number_piece(const BuildContext& context, const PlacedPiece& piece,
                             std::uint64_t* ids, const std::uint8_t* is_kept) {
  std::uint64_t first = next;
  std::size_t rim = 0;
  for (const std::uint32_t circle : piece.circles) {
    circle_first[circle] = first;
    first = count_up(first, rim, rim + context.vertices_on(circle), is_kept, nullptr);
    rim += context.vertices_on(circle);
  }
  const LocalPiece& local = *piece.local;
  const std::uint32_t count = local.vertex_count();
  if (!local.tile) {
    next = count_up(next, 0, count, is_kept, ids);
    return;
  }
  const auto last = std::uint32_t(neighbourhood(context, piece.number).last - 1);
  constexpr std::uint64_t kInner = 0, kOnSeam = 1;
  std::fill_n(ids, count, kInner);
  for (const std::uint32_t v : local.tile->seam) ids[v] = kOnSeam;
  for (std::uint32_t v = 0; v < count; ++v) {
    if (is_kept != nullptr && is_kept[v] == 0) {
      ids[v] = kUnnumbered;
      continue;
    }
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
      number_piece(context, *each.piece, ids, each.is_kept);
    } else {
      const long n = context.vertices_on(circle_of(each.span, 0));
      for (int side = 0; side < 2; ++side) {
        const std::uint64_t first = circle_first[circle_of(each.span, side)];
        LAMELLA_ASSERT(first <= part.first_id);
        count_up(first, side * n, (side + 1) * n, each.is_kept, ids);
      }
      next = count_up(next, 2 * n, part.vertex_count, each.is_kept, ids);
    }
    part.ids = std::exchange(ids, ids + part.vertex_count);
  }
}

}  // namespace lamella
