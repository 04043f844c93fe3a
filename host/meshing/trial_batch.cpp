#include "meshing/trial_batch.hpp"

#include "junction/film.hpp"
#include "meshing/tables.hpp"
#include "plan/cuts.hpp"

namespace lamella {

kernels::Batch trial_batch(int copies) {
  Star star;
  for (const Vec3d& way :
       {Vec3d{1, 0.1, 0}, {0.4, 1, 0.2}, {-1, 0.3, 0.5}, {0.1, -0.7, 1}, {0, -0.4, -1}})
    star.ends.push_back({Frame(unit(way))});
  star.find_clearances();
  for (StrutEnd& end : star.ends) end.cut = wanted_cut({}, end.clearance, end.radius);
  ControlMesh mesh;
  FilmBuilder().build(star, {}, mesh);
  kernels::Batch batch;
  for (int k = 0; k < copies; ++k) append_piece(batch, mesh, kernels::Energy::blend);
  return batch;
}

}  // namespace lamella
