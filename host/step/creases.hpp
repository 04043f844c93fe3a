// Irons out the creases that separately fitted patches leave between them.
#pragma once

#include "junction/circle.hpp"
#include "step/faces.hpp"

namespace lamella {

// Moves the control points on and beside each edge along the normal, until the faces there agree to
// under a degree. Each face's side 0 lies on its circle, if its loop has one, and stays there.
// Returns, by edge, whether a crease is left.
std::vector<bool> iron_creases(FaceSet& set, const std::vector<EndCircle>& circles);

}  // namespace lamella
