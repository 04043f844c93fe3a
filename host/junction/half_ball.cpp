#include "junction/half_ball.hpp"

namespace lamella {
namespace {

// Polar angles from the strut's axis, at which the edges are about as long as the circle's.
constexpr double kRingAngle = 118 * kPi / 180, kHexagonAngle = 149 * kPi / 180;
constexpr int kHexagon = kCircleVertices / 2;

}  // namespace

void build_half_ball(const StrutEnd& end, ControlMesh& mesh) {
  const auto add_on_ball = [&](double polar, const Vec3d& spoke) {
    const Vec3d p = end.frame.axis * std::cos(polar) + spoke * std::sin(polar);
    return mesh.add_vertex(p, p);
  };
  const EndCircle circle = end.circle();
  for (int k = 0; k < kCircleVertices; ++k)
    mesh.add_vertex(circle.point(end.frame.spoke(k)), circle.normal(end.frame.spoke(k)));
  for (int k = 0; k < kCircleVertices; ++k) add_on_ball(kRingAngle, end.frame.spoke_after(k));
  for (int k = 0; k < kHexagon; ++k) add_on_ball(kHexagonAngle, end.frame.spoke_after(2 * k));
  const int pole = mesh.add_vertex(-end.frame.axis, -end.frame.axis);

  add_band(0, kCircleVertices, mesh.faces);
  const auto ring = [](int k) { return kCircleVertices + k % kCircleVertices; };
  const auto hexagon = [](int k) { return 2 * kCircleVertices + k % kHexagon; };
  for (int k = 0; k < kHexagon; ++k) {
    mesh.faces.insert(mesh.faces.end(), {{ring(2 * k), ring(2 * k + 1), hexagon(k)},
                                         {ring(2 * k + 1), hexagon(k + 1), hexagon(k)},
                                         {ring(2 * k + 1), ring(2 * k + 2), hexagon(k + 1)},
                                         {hexagon(k), hexagon(k + 1), pole}});
  }
  mesh.border_vertices = kCircleVertices;
  mesh.fixed = pole + 1;
}

}  // namespace lamella
