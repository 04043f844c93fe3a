#pragma once

#include <tbb/parallel_for.h>

#include <vector>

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

// What body(first, last, items) adds for each `grain` of [0, count), one after the other.
template <class Item, class Body>
std::vector<Item> gather_in_order(std::size_t count, std::size_t grain, const Body& body) {
  std::vector<std::vector<Item>> tasks((std::max<std::size_t>(count, 1) + grain - 1) / grain);
  for_each_index(tasks.size(), 1, [&](std::size_t task) {
    body(task * grain, std::min(count, (task + 1) * grain), tasks[task]);
  });
  if (tasks.size() == 1) return std::move(tasks[0]);
  std::size_t total = 0;
  for (const std::vector<Item>& task : tasks) total += task.size();
  std::vector<Item> all;
  all.reserve(total);
  for (std::vector<Item>& task : tasks) {
    all.insert(all.end(), task.begin(), task.end());
    task = std::vector<Item>();
  }
  return all;
}

}  // namespace lamella
