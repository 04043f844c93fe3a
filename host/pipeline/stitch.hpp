// A run of junctions and their struts on its way from pieces to parts.
#pragma once

#include "io/mesh_format.hpp"
#include "meshing/fused_mesh.hpp"

namespace lamella {

// What a part adds to the report, and what its vertices' numbers follow from.
struct PartNotes {
  const PlacedPiece* piece = nullptr;
  std::uint32_t span = kNone;
  double volume = 0, area = 0;
};

struct Chunk {
  std::uint32_t first = 0, last = 0;  // Junctions.
  // One piece of a large fused junction is a chunk of its own. The last brings the struts.
  std::shared_ptr<const Fusion> large;
  std::size_t piece = 0;

  std::vector<PlacedPiece> own;  // Kept from chunk to chunk for their memory.
  std::vector<std::pair<std::size_t, Fusion>> fusions;
  std::vector<const PlacedPiece*> pieces;  // In order of junction.

  std::vector<Part> parts;
  std::vector<PartNotes> notes;
  Buffer<float> positions, normals;
  Buffer<double> precise;
  Buffer<std::uint32_t> triangles;
  Buffer<std::uint64_t> ids;
  Streams bytes;
};

// Places the pieces in the world, each junction followed by the struts of which it is the later
// end.
void stitch(const BuildContext& context, const FilmCache& cache, bool precise, Chunk& chunk);

// A strut comes with whichever of its circles this is true of.
bool brings_strut(const Plan& plan, std::uint32_t circle);

void make_flat_end(const BuildContext& context, PlacedPiece& piece);

// The volume and area of a piece with its circles closed by discs, and of a span between its discs.
PartNotes measure_piece(const BuildContext& context, const PlacedPiece& piece);
PartNotes measure_span(const BuildContext& context, std::uint32_t span);

// Without positions.
Part part_of(const Plan& plan, const PlacedPiece& piece);
Part part_of(const BuildContext& context, std::uint32_t span);

// Gives every vertex of the mesh one number, part by part.
class Numbering {
 public:
  explicit Numbering(const Plan& plan) : circle_first(plan.circle_count()) {}

  void number(const BuildContext& context, Chunk& chunk);
  // Writes an id for each of the piece's vertices. A film's may be left unwritten, with `ids` null.
  void number_piece(const BuildContext& context, const PlacedPiece& piece, std::uint64_t* ids);

  std::uint64_t next = 0;
  std::vector<std::uint64_t> circle_first;

 private:
  std::uint32_t junction_ = kNone;
  FlatMap<std::uint64_t> seams_;  // Of that junction, by position.
};

}  // namespace lamella
