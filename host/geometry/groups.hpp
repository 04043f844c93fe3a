#pragma once

#include "geometry/basics.hpp"

namespace lamella {

template <class T>
struct Range {
  T *first, *last;

  T* begin() const { return first; }
  T* end() const { return last; }
  std::size_t size() const { return last - first; }
  bool empty() const { return first == last; }
  T& operator[](std::size_t k) const { return first[k]; }
};

// The items 0 .. count - 1 sorted into groups by a key, each group in rising order.
class Groups {
 public:
  Groups() = default;

  template <class Key>
  Groups(std::size_t groups, std::size_t count, const Key& key)
      : first_(groups + 2), items_(count) {
    for (std::uint32_t k = 0; k < count; ++k) ++first_[std::size_t(key(k)) + 2];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    for (std::uint32_t k = 0; k < count; ++k) items_[first_[std::size_t(key(k)) + 1]++] = k;
  }

  Range<const std::uint32_t> operator[](std::size_t group) const {
    return {items_.data() + first_[group], items_.data() + first_[group + 1]};
  }

 private:
  std::vector<std::uint32_t> first_, items_;
};

// Strut s has the ends 2 s and 2 s + 1.
inline std::uint32_t node_at(const Lattice& lattice, std::uint32_t end) {
  return end % 2 == 0 ? lattice.struts[end / 2].a : lattice.struts[end / 2].b;
}

inline double radius_at(const Lattice& lattice, std::uint32_t end) {
  return end % 2 == 0 ? lattice.struts[end / 2].radius_a : lattice.struts[end / 2].radius_b;
}

// The struts with an end on a marked node.
inline std::vector<std::uint32_t> struts_at(const Lattice& lattice,
                                            const std::vector<bool>& nodes) {
  std::vector<std::uint32_t> struts;
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    if (nodes[lattice.struts[s].a] || nodes[lattice.struts[s].b]) struts.push_back(s);
  }
  return struts;
}

inline Groups ends_by_node(const Lattice& lattice) {
  return {lattice.nodes.size(), 2 * lattice.struts.size(),
          [&](std::uint32_t end) { return node_at(lattice, end); }};
}

}  // namespace lamella
