// What the CPU's two passes of tessellation work on.
#pragma once

#include "rules/fill.hpp"

namespace lamella::kernels::cpu {

// Tessellation sorts its work into many short queues, which would seldom fill wider registers.
inline constexpr int kMostQueued = 8;

// Memory for a tessellated mesh whose size is not yet known. It is a Store for the rules.
struct Draft {
  Vec3f *positions, *normals;  // Each may be read one float past its end.
  Site* sites;                 // Or null.
  Face* triangles;
  std::int32_t* face_of;  // By triangle.
  MeshSize room, size;

  // For the next edge, cut or queue of cells. Without it, the draft is not whole.
  LAMELLA_RULE bool has_room() const {
    return size.vertices + kMostChords < room.vertices &&
           size.triangles + kMostChords < room.triangles;
  }

  template <class Compute>
  LAMELLA_RULE LimitPoint recall(int v, const Compute& /*compute*/) const {
    return {positions[v], normals[v]};
  }
  LAMELLA_RULE void put(int v, const Site& site, const LimitPoint& point) const {
    positions[v] = point.p;
    normals[v] = point.n;
    if (sites != nullptr) sites[v] = site;
  }
};

// The cells that have the same counts of chords, and wait to be tested side by side.
struct CellQueue {
  int chords[3];
  Pattern patterns[kPatterns];
  int count;
  Cell cells[kMostQueued];
};

struct FillScratch {
  CellQueue* queues;  // Longest outlines first. They are left empty.
  int queue_count;
  const std::uint8_t* queue_of;  // By queue_key.
  Cell* halves;                  // Those that wait for a queue.
  int room_for_halves;
  std::int32_t* grids;  // The level's vertices by grid point, then by face; 8 more for each point.
  Run* runs;
};

LAMELLA_RULE constexpr int queue_key(int a, int b, int c) {
  return (a * kLongestOutline + b) * kLongestOutline + c;
}

}  // namespace lamella::kernels::cpu
