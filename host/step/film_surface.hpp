// Smooth points of a refined film, where rays from inside it come out.
#pragma once

#include "backend.hpp"
#include "junction/star.hpp"
#include "remesh/half_edges.hpp"

namespace lamella {

struct Ray {
  Vec3d origin, way;
};

class FilmSurface {
 public:
  // Each circle has `around` vertices.
  FilmSurface(const kernels::RefinedMesh& refined, int circles, int around);

  // A face from which to search for rays near this place on a circle.
  int face_near(int circle, double azimuth) const;
  // The search starts at `face`, and leaves there the face that was hit.
  SurfacePoint cast_ray(const Ray& ray, int& face) const;

 private:
  Vec3d weights(const Ray& ray, int face) const;
  int locate(const Ray& ray, int face) const;

  HalfEdges mesh_;
  std::vector<Vec3d> normals_;
  int around_;
};

}  // namespace lamella
