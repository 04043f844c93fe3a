#pragma once

#include <tbb/parallel_for.h>

namespace lamella {

// Calls body(first, last) on ranges of at most about `grain` that cover [0, count).
template <class Body>
void for_ranges(std::size_t count, std::size_t grain, const Body& body) {
  if (count <= grain) return body(std::size_t(0), count);
  tbb::parallel_for(
      tbb::blocked_range<std::size_t>(0, count, grain),
      [&](const tbb::blocked_range<std::size_t>& range) { body(range.begin(), range.end()); },
      tbb::simple_partitioner());
}

template <class Body>
void for_each_index(std::size_t count, std::size_t grain, const Body& body) {
  for_ranges(count, grain, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) body(k);
  });
}

}  // namespace lamella
