// The tests' own judge of self-intersection. It shares neither code nor method with the library's:
// it constructs what two triangles have in common, in GMP's rational numbers.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

namespace lamella::test {

using Place = std::array<double, 3>;
using Facet = std::array<Place, 3>;

bool is_degenerate(const Facet& facet);

// Whether two facets with area have a point in common that is not in a corner or an edge of both.
bool intersect(const Facet& a, const Facet& b);

using FacetAt = std::function<Facet(std::size_t)>;

// Whether any of so many facets is degenerate, or intersects another. It takes all threads.
bool has_intersection(std::size_t count, const FacetAt& facet);

}  // namespace lamella::test
