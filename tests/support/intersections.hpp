// The tests' own judge of self-intersection. It shares neither code nor method with the library's:
// it constructs what two triangles have in common, in GMP's rational numbers.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace lamella::test {

using Place = std::array<double, 3>;
using Facet = std::array<Place, 3>;

bool is_degenerate(const Facet& facet);

// Whether two facets with area have a point in common that is not in a corner or an edge of both.
bool intersect(const Facet& a, const Facet& b);

// Whether any facet is degenerate, or intersects another.
bool has_intersection(const std::vector<Facet>& facets);

}  // namespace lamella::test
