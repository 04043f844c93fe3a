// The circles of one plan in the next.
#pragma once

#include "geometry/basics.hpp"

namespace lamella {

struct CircleMap {
  std::vector<std::uint32_t> now;  // By old circle. kNone for one that no delivered part has.
  std::size_t count = 0;           // Of the new plan's circles.

  // Takes a table by old circle to one by new circle.
  template <class T>
  void apply(std::vector<T>& table, const T& blank = {}) const {
    LAMELLA_ASSERT(table.size() == now.size());
    std::vector<T> moved(count, blank);
    for (std::size_t circle = 0; circle < now.size(); ++circle) {
      if (now[circle] != kNone) moved[now[circle]] = std::move(table[circle]);
    }
    table = std::move(moved);
  }
};

}  // namespace lamella
