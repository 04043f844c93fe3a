// Triangulates the strip between two chains of a film's vertices.
#pragma once

#include "junction/control_mesh.hpp"

namespace lamella {

// For costs that are squared lengths in radii. A choice must be better by more than kTie, so that
// ties go one way, whatever the noise.
inline constexpr float kNoWay = 1e30F, kTie = 1e-4F;

class Zipper {
 public:
  // Both chains run with the azimuth, `upper` on the circle's side. Of all triangulations this
  // takes the one with the shortest diagonals among those that face away from the node.
  void zip(const std::vector<int>& upper, const std::vector<int>& lower, ControlMesh& mesh);

 private:
  struct Step {
    float cost;
    bool along_upper;
  };
  std::vector<Step> steps_;
};

}  // namespace lamella
