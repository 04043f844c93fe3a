#include "boolean/swell.hpp"

#include <set>

#include "boolean/mend.hpp"
#include "boolean/nudge.hpp"
#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// In depths: the step between the lengths by which faces move. It is too far for a nudge.
constexpr double kStep = 3;
// In such lengths: the most that the corner of a sharp edge moves.
constexpr double kLongestMove = 4;

// Whether a corner or an edge of one is so near to the other. Two that cross cleanly are not.
bool touch(const Corners& a, const Corners& b, double reach) {
  bool found = false;
  for_each_side(a, [&](const Vec3d& p, const Vec3d& q) {
    found |= norm(nearest_on_triangle(b, p) - p) < reach;
    for_each_side(b, [&](const Vec3d& r, const Vec3d& s) {
      found = found || segment_distance(p, q, r, s) < reach;
    });
  });
  for (const Vec3d& p : b) found |= norm(nearest_on_triangle(a, p) - p) < reach;
  return found;
}

struct Contacts {
  std::vector<std::uint32_t> triangles;  // Of this body.
  std::set<std::uint32_t> bodies;
};

std::vector<Contacts> find_contacts(const std::vector<TriangleMesh>& bodies, double reach) {
  TriangleMesh all;
  std::vector<std::uint32_t> body_of, first;
  for (const TriangleMesh& body : bodies) {
    first.push_back(std::uint32_t(all.triangles.size()));
    all.append(body);
    body_of.resize(all.triangles.size(), std::uint32_t(first.size() - 1));
  }
  const TriangleTree tree(&all.points[0].x, all.triangles[0].data(), all.triangles.size());
  std::vector<Contacts> contacts(bodies.size());
  for_each_index(bodies.size(), 1, [&](std::size_t k) {
    for (std::uint32_t t = 0; t < bodies[k].triangles.size(); ++t) {
      const Corners& own = tree.corners(first[k] + t);
      tree.overlapping(box_around(own).padded(reach), [&](std::uint32_t other) {
        if (body_of[other] == k || !touch(own, tree.corners(other), reach)) return;
        contacts[k].triangles.push_back(t);
        contacts[k].bodies.insert(body_of[other]);
      });
    }
    sort_unique(contacts[k].triangles);
  });
  return contacts;
}

// A body with details too fine for that stays as it is.
void swell(TriangleMesh& body, const std::vector<std::uint32_t>& triangles, double length,
           const JoinLengths& lengths) {
  std::vector<std::vector<Plane>> planes(body.points.size());
  for (const std::uint32_t t : triangles) {
    const auto [a, b, c] = body.corners(t);
    for (const std::uint32_t v : body.triangles[t])
      planes[v].push_back({-direction(triangle_normal(a, b, c)), 0});
  }
  TriangleMesh swollen = body;
  for (std::size_t v = 0; v < planes.size(); ++v)
    swollen.points[v] =
        lengths.rounded(body.points[v] + move_under(planes[v], length, kLongestMove * length));
  if (!mend_body(swollen, lengths)) body = std::move(swollen);
}

}  // namespace

void swell_where_touching(std::vector<TriangleMesh>& bodies, const JoinLengths& lengths) {
  if (bodies.size() < 2) return;
  const double step = kStep * lengths.depth;
  const std::vector<Contacts> contacts = find_contacts(bodies, step);
  std::vector<int> steps(bodies.size());
  for (std::size_t k = 0; k < bodies.size(); ++k) {
    const auto is_taken = [&](std::uint32_t other) {
      return other < k && steps[other] == steps[k];
    };
    while (std::any_of(contacts[k].bodies.begin(), contacts[k].bodies.end(), is_taken)) ++steps[k];
    if (steps[k] > 0) swell(bodies[k], contacts[k].triangles, steps[k] * step, lengths);
  }
}

}  // namespace lamella
