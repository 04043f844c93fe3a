// Drives junctions through the stages in chunks, in parallel, and delivers them in order.
#pragma once

#include <map>

#include "pipeline/shared_blocks.hpp"
#include "pipeline/stitch.hpp"

namespace lamella {

// Where parts go: to a sink, into a file's bytes, both or neither.
struct Outlet {
  Sink* sink = nullptr;
  MeshFormat* format = nullptr;
  std::function<void(const Streams&)> write;
  Numbering* numbering = nullptr;  // Needed if either wants ids.
};

// Every junction's pieces, for a lattice that is kept.
struct Surfaces {
  SharedBlocks<PlacedPiece> by_node;
  std::vector<Fusion> fused;
};

struct Totals {
  std::uint64_t vertices = 0;  // Of the solids alone.
  std::uint64_t triangles = 0, fallbacks = 0;
  double volume = 0, area = 0;
  int level = 0;

  void add(const Part& part, const PartNotes& notes);
  void add(const Totals& other);
};

struct Streamed {
  Totals totals;
  std::map<std::size_t, std::vector<Shell>> shells;  // By fused junction.
  // Nodes whose films are not valid. If there are any, the output stopped at the first.
  std::vector<std::uint32_t> unfit;
  double write_seconds = 0;
};

// The junctions from `first` up to `last`. With `ready`, nothing is built but the struts.
Streamed stream(const BuildContext& context, MesherPool& pool, FilmCache& cache, std::size_t first,
                std::size_t last, const Outlet& outlet, const Surfaces* ready = nullptr);

// The lattice's solids, which follow all junctions.
void stream_solids(const BuildContext& context, const Outlet& outlet, Totals& totals);

// Roughly how many triangles pass through the kernels for a junction.
double junction_cost(const BuildContext& context, std::size_t junction);

}  // namespace lamella
