#include "junction/zip.hpp"

namespace lamella {
namespace {

// Far above any sum of squared diagonals.
constexpr float kInwardPenalty = 1e4F;
// A triangle faces away from the node if its cone has this volume for each squared edge.
constexpr float kLeastFacing = 0.004F;

float penalty(const Vec3f& a, const Vec3f& b, const Vec3f& c) {
  const Vec3f u = b - a, v = c - a;
  return dot(a, cross(u, v)) > kLeastFacing * (norm2(u) + norm2(v)) ? 0 : kInwardPenalty;
}

}  // namespace

void Zipper::zip(const std::vector<int>& upper, const std::vector<int>& lower, ControlMesh& mesh) {
  const int rows = int(upper.size()), columns = int(lower.size());
  const Vec3f* p = mesh.position.data();
  steps_.resize(std::size_t(rows) * columns);
  const bool choice = rows > 1 && columns > 1;
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) {
      Step& step = steps_[i * columns + j];
      step = {i + j == 0 ? 0 : kNoWay, j == 0};
      if (!choice) continue;
      const Vec3f &a = p[upper[i]], &b = p[lower[j]];
      if (i > 0) step = {steps_[(i - 1) * columns + j].cost + penalty(p[upper[i - 1]], a, b), true};
      if (j > 0) {
        const float cost = steps_[i * columns + j - 1].cost + penalty(a, b, p[lower[j - 1]]);
        if (cost < step.cost - kTie) step = {cost, false};
      }
      step.cost += norm2(a - b);
    }
  }
  for (int i = rows - 1, j = columns - 1; i + j > 0;) {
    if (steps_[i * columns + j].along_upper) {
      mesh.faces.push_back({upper[i - 1], upper[i], lower[j]});
      --i;
    } else {
      mesh.faces.push_back({upper[i], lower[j], lower[j - 1]});
      --j;
    }
  }
}

}  // namespace lamella
