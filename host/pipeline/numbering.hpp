// Gives every vertex of the mesh one number, part by part.
#pragma once

#include "pipeline/chunk.hpp"
#include "pipeline/seam_map.hpp"

namespace lamella {

class Numbering {
 public:
  explicit Numbering(const Plan& plan) : circle_first(plan.circle_count(), kUnnumbered) {}

  // Chunks and pieces come in the order of their parts.
  void number(const BuildContext& context, Chunk& chunk);
  // Writes an id for each of the piece's vertices. If it is no tile, `ids` may be null.
  // With `is_kept`, only those that it marks get one.
  void number_piece(const BuildContext& context, const PlacedPiece& piece, std::uint64_t* ids,
                    const std::uint8_t* is_kept = nullptr);

  static constexpr std::uint64_t kUnnumbered = ~std::uint64_t(0);

  std::uint64_t next = 0;
  std::vector<std::uint64_t> circle_first;  // By circle: the id of its first vertex that has one.
  SeamMap<std::uint64_t> seams;
};

}  // namespace lamella
