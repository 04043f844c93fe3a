#include "meshing/junctions.hpp"

#include <atomic>

#include "geometry/parallel.hpp"
#include "meshing/flat_end.hpp"
#include "meshing/fused_mesh.hpp"

namespace lamella {
namespace {

// Orders for one task: few enough to share among threads, or enough to fill a GPU.
constexpr std::size_t kCpuOrders = 4, kGpuOrders = 4096;
// Of a film's control mesh for each of its circles, rounded up.
constexpr double kFacesPerCircle = 100;

// Each level has four times the triangles.
double at_level(double faces, int level) { return std::ldexp(faces, 2 * level); }

}  // namespace

void mesh_junctions(const std::vector<JunctionOrder>& orders, MesherPool& pool,
                    std::uint64_t room) {
  std::vector<FilmOrder> films;
  for (const auto& [context, junction, mesh] : orders) {
    mesh->junction = mesh->owner = junction;
    mesh->has_more = false;
    switch (context->plan.kinds[junction]) {
      case JunctionKind::none: mesh->pieces.clear(); break;
      case JunctionKind::film:
        mesh->kind = PartKind::film;
        mesh->pieces.resize(1);
        films.push_back({context, junction, mesh->pieces.data()});
        break;
      case JunctionKind::flat_end:
        mesh->kind = PartKind::flat_end;
        mesh->pieces = {mesh_flat_end(*context, junction)};
        break;
      case JunctionKind::fused:
        mesh->kind = PartKind::fused;
        mesh->owner = std::uint32_t(context->plan.fused_index(junction));
        mesh_fused(*context, pool, room, *mesh);
        break;
    }
  }
  if (!films.empty()) pool.with([&](PieceMesher& mesher) { mesher.mesh_films(films); });
}

void mesh_junctions_in_parallel(const std::vector<JunctionOrder>& orders, MesherPool& pool) {
  if (orders.empty()) return;
  std::atomic<std::size_t> done = 0;
  const std::size_t grain = pool.backend().kind == Backend::cuda ? kGpuOrders : kCpuOrders;
  for_ranges(orders.size(), grain, [&](std::size_t first, std::size_t last) {
    mesh_junctions({orders.begin() + long(first), orders.begin() + long(last)}, pool);
    orders[first].context->progress.poll(double(done += last - first) / double(orders.size()));
  });
}

double junction_cost(const BuildContext& context, std::size_t junction) {
  const Plan& plan = context.plan;
  const BuildOptions& options = context.options;
  switch (plan.kinds[junction]) {
    case JunctionKind::none: break;
    case JunctionKind::film:
    case JunctionKind::flat_end:
      return at_level(kFacesPerCircle * double(plan.circles[junction].size()),
                      refined_level(options, context.level_of(plan.circles[junction][0])));
    case JunctionKind::fused:
      const std::size_t index = plan.fused_index(junction);
      const double radius = plan.fused[index][0].capsule.widest();
      return at_level(expected_faces(plan, index),
                      refined_level(options, circle_level(options, radius)));
  }
  return 0;
}

bool is_divisible(const Plan& plan, std::size_t junction) {
  return plan.kinds[junction] == JunctionKind::fused;
}

}  // namespace lamella
