// What the report needs of the parts that have gone by.
#pragma once

#include "pipeline/parts.hpp"
#include "pipeline/ranks.hpp"
#include "pipeline/seam_map.hpp"

namespace lamella {

// Vertices are not counted: the surface's Euler characteristic gives them.
class Tally {
 public:
  struct Sums {
    std::uint64_t triangles = 0, fallbacks = 0;
    double volume = 0, area = 0;
    int level = 0;
    std::int64_t twice_euler = 0;  // Of the fused junctions, with their circles closed by discs.
    std::uint64_t unmatched = 0;   // Sums to zero if each edge of a seam is in two tiles.
  } sums;

  // The tiles' shells, of which those that share a vertex are linked.
  struct Link {
    std::uint64_t from, shell;
  };
  std::vector<double> shell_volumes;  // Rough. Those of a void add up to less than zero.
  std::vector<Link> shell_links;      // From shells,
  std::vector<Link> circle_links;     // and from circles.

  // Before the parts of this rank's share of the tiles.
  void expect(PieceRange own) { first_own_ = own.first; }
  // In order.
  void add(const BuildContext& context, const std::vector<SourcedPart>& parts);
  // Makes each rank's tally that of all.
  void combine(const Ranks& ranks);

 private:
  void add_tile(const BuildContext& context, const PlacedPiece& piece);

  std::size_t first_own_ = 0;
  SeamMap<std::uint32_t> seams_;  // The shell that first had each control vertex.
  std::uint32_t next_ = 0;        // The piece after the last.
};

}  // namespace lamella
