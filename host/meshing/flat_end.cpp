#include "meshing/flat_end.hpp"

namespace lamella {

PlacedPiece mesh_flat_end(const BuildContext& context, std::uint32_t node) {
  LAMELLA_ASSERT(context.plan.circles[node].size() == 1);
  const std::uint32_t number = context.plan.circles[node][0];
  const EndCircle circle = end_circle(context.lattice, context.plan, number);
  const int n = context.vertices_on(number);
  PlacedPiece piece{{circle.centre, circle.radius}, {number}, std::make_shared<LocalPiece>()};
  kernels::RefinedMesh& disc = piece.local->mesh;
  for (int k = 0; k < n; ++k) {
    disc.positions.push_back(cast<float>(circle.frame.spoke(k, n)));
    disc.normals.push_back(cast<float>(circle.normal(circle.frame.spoke(k, n))));
    disc.triangles.push_back({k, (k + 1) % n, n});
  }
  disc.positions.push_back({0, 0, 0});
  disc.normals.push_back(cast<float>(-circle.frame.axis));
  disc.measure = kernels::measure_mesh(disc);
  return piece;
}

}  // namespace lamella
