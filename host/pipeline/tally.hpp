// What the report needs of the parts that have gone by.
#pragma once

#include <map>

#include "pipeline/parts.hpp"
#include "pipeline/ranks.hpp"

namespace lamella {

// Vertices are not counted: the surface's Euler characteristic gives them.
struct Tally {
  struct Sums {
    std::uint64_t triangles = 0, fallbacks = 0;
    double volume = 0, area = 0;
    int level = 0;
  } sums;
  std::map<std::size_t, std::vector<Shell>> shells;  // By fused junction.

  // In order.
  void add(const std::vector<SourcedPart>& parts);
  // Makes each rank's tally that of all.
  void combine(const Ranks& ranks);
};

}  // namespace lamella
