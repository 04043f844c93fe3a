#include "step/film_surface.hpp"

namespace lamella {
namespace {

// Far more steps than lie between two samples. A walk can circle, or run into a circle's hole.
constexpr int kLongestWalk = 300;
// A ray is in a face if no weight of its corners is further below zero.
constexpr double kWeightNoise = 1e-12;

double least(const Vec3d& w) { return min(w.x, min(w.y, w.z)); }

}  // namespace

// PN-Loop's normals steer the surface but are not its own, so these come from the triangles.
FilmSurface::FilmSurface(const kernels::RefinedMesh& refined, int circles, int around)
    : normals_(refined.positions.size(), {0, 0, 0}), around_(around) {
  mesh_.vertices.reserve(refined.positions.size());
  for (const Vec3f& p : refined.positions) mesh_.add_vertex(cast<double>(p), 0);
  const int* corners = &refined.triangles[0].a;
  mesh_.corner.assign(corners, corners + 3 * refined.triangles.size());
  mesh_.find_twins();
  for (const auto& [a, b, c] : refined.triangles) {
    const Vec3d ab = mesh_.at(b) - mesh_.at(a), ac = mesh_.at(c) - mesh_.at(a);
    const Vec3d normal = cross(ab, ac) / (norm2(ab) * norm2(ac) * norm2(ac - ab));
    normals_[a] += normal * norm2(ac - ab);
    normals_[b] += normal * norm2(ac);
    normals_[c] += normal * norm2(ab);
  }
  for (int v = 0; v < int(normals_.size()); ++v)
    normals_[v] = v < circles * around ? cast<double>(refined.normals[v]) : direction(normals_[v]);
}

int FilmSurface::face_near(int circle, double azimuth) const {
  const long step = std::lround(azimuth * around_ / (2 * kPi)) % around_;
  return HalfEdges::face_of(
      mesh_.vertices[long(circle) * around_ + (step + around_) % around_].half);
}

Vec3d FilmSurface::weights(const Ray& ray, int face) const {
  const int* corner = &mesh_.corner[3L * face];
  const Vec3d a = mesh_.at(corner[0]) - ray.origin, b = mesh_.at(corner[1]) - ray.origin,
              c = mesh_.at(corner[2]) - ray.origin;
  return {dot(ray.way, cross(b, c)), dot(ray.way, cross(c, a)), dot(ray.way, cross(a, b))};
}

int FilmSurface::locate(const Ray& ray, int face) const {
  for (int step = 0; step < kLongestWalk; ++step) {
    const Vec3d w = weights(ray, face);
    if (least(w) >= -kWeightNoise) return face;
    int next = -1;
    for (int k = step; k < step + 3 && next < 0; ++k) {
      if (w[k % 3] < 0) next = mesh_.twin[3 * face + (k + 1) % 3];
    }
    if (next < 0) break;
    face = next / 3;
  }
  std::pair best(kInfinity, kInfinity);  // By how much the ray misses, and how far away.
  for (int f = 0; f < mesh_.face_count(); ++f) {
    const Vec3d w = weights(ray, f);
    const double sum = w.x + w.y + w.z;
    if (sum <= 0) continue;
    const std::pair found(max(0.0, -least(w) / sum),
                          dot(mesh_.at(mesh_.corner_of(f)) - ray.origin, ray.way));
    if (found.second <= 0 || found >= best) continue;
    best = found;
    face = f;
  }
  return face;
}

// Half way from the flat triangle to its corners' tangent planes is exact on a quadric.
SurfacePoint FilmSurface::cast_ray(const Ray& ray, int& face) const {
  face = locate(ray, face);
  Vec3d w = weights(ray, face);
  w = w / (w.x + w.y + w.z);
  const int* corner = &mesh_.corner[3L * face];
  Vec3d flat{0, 0, 0}, normal{0, 0, 0}, lift{0, 0, 0};
  for (int k = 0; k < 3; ++k) flat += mesh_.at(corner[k]) * w[k];
  for (int k = 0; k < 3; ++k) {
    const Vec3d& n = normals_[corner[k]];
    normal += n * w[k];
    lift += n * (w[k] * dot(mesh_.at(corner[k]) - flat, n) / 2);
  }
  return {flat + lift, unit(normal)};
}

}  // namespace lamella
