#include "meshing/film_proof.hpp"

#include "geometry/bvh.hpp"
#include "geometry/crossings.hpp"

namespace lamella {
namespace {

// In local radii: how far inside the union a film may lie before it is lifted, and how far outside.
constexpr float kMostThinning = 0.09F, kMostBulge = 0.65F;
// In radii: a point is in a span this far beyond its circle, and up to this far from its axis.
constexpr double kBeyondCircle = 1e-3, kSpanReach = 1.05;
// In cubed radii: a triangle whose cone from the node has less volume may not face away from it.
constexpr double kLeastCone = 1e-12;
// A box around a triangle's directions from the node is padded by this, for rounding.
constexpr double kDirectionNoise = 1e-6;

bool is_in_span(const Vec3d& p, const Star& star) {
  return std::any_of(star.ends.begin(), star.ends.end(), [&](const StrutEnd& end) {
    const double x = dot(p, end.frame.axis);
    return x > end.cut + kBeyondCircle &&
           norm(p - end.frame.axis * x) < kSpanReach * end.radius_at(x);
  });
}

}  // namespace

template <class T>
bool is_sound_film(const T* positions, const Buffer<kernels::Face>& triangles,
                   const kernels::Placement& placement, const Star& star) {
  const auto at = [&](int v) {
    return Vec3d{positions[3L * v], positions[3L * v + 1], positions[3L * v + 2]} -
           placement.origin;
  };
  const auto directions = [&](const kernels::Face& f) {
    Box box;
    for (const int v : {f.a, f.b, f.c}) box.add(direction(at(v)));
    return enclosing(box.padded(norm2(box.size()) + kDirectionNoise));
  };
  std::vector<Boxf> shadows;
  const double least = kLeastCone * std::pow(placement.scale, 3);
  for (const kernels::Face& f : triangles) {
    const double volume = dot(at(f.a), triangle_normal(at(f.a), at(f.b), at(f.c)));
    if (volume > least) continue;
    if (!std::isfinite(volume)) return false;
    for (const int v : {f.a, f.b, f.c}) {
      if (is_in_span(at(v) / placement.scale, star)) return false;
    }
    shadows.push_back(directions(f));
  }
  if (shadows.empty()) return true;
  const Bvh tree(std::move(shadows));
  std::vector<std::uint32_t> suspects;
  for (const kernels::Face& f : triangles) {
    bool shaded = false;
    tree.overlapping(directions(f), [&](std::uint32_t) { shaded = true; });
    if (shaded)
      suspects.insert(suspects.end(), {std::uint32_t(f.a), std::uint32_t(f.b), std::uint32_t(f.c)});
  }
  return find_crossings(positions, suspects.data(), suspects.size() / 3).empty();
}

template bool is_sound_film(const float*, const Buffer<kernels::Face>&, const kernels::Placement&,
                            const Star&);
template bool is_sound_film(const double*, const Buffer<kernels::Face>&, const kernels::Placement&,
                            const Star&);

bool is_faithful_film(const kernels::Measure& measure) {
  return measure.thinning < kMostThinning && measure.bulge < kMostBulge;
}

}  // namespace lamella
