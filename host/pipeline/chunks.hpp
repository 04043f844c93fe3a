// Divides junctions into chunks that fit the memory, and takes those through stages on all threads.
#pragma once

#include "pipeline/build_run.hpp"
#include "pipeline/chunk.hpp"

namespace lamella {

struct Stage {
  std::function<void(Chunk&)> work;
  bool is_in_order;  // It takes one chunk at a time, and otherwise several on any threads.
};

inline Stage in_parallel(std::function<void(Chunk&)> work) { return {std::move(work), false}; }
inline Stage in_order(std::function<void(Chunk&)> work) { return {std::move(work), true}; }

// No more chunks than this are on their way at once.
std::size_t chunk_slots();

// `own` is this rank's share of `all`. With `single_pieces`, a large fused junction is meshed by
// all threads together, and each of its pieces is a chunk. Reports progress.
void for_each_chunk(BuildRun& run, JunctionRange all, JunctionRange own, bool single_pieces,
                    const std::vector<Stage>& stages);

// The first stage. It meshes those of the chunk's junctions that the surface has not finished.
void mesh_chunk(BuildRun& run, Chunk& chunk);

}  // namespace lamella
