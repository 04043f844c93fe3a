#include "boolean/sieve.hpp"

namespace lamella {

Sifted sift(const TriangleMesh& piece, const ClosedMesh& solid, const JoinLengths& lengths,
            const Vec3d& apex) {
  Sifted out;
  out.held = solid.close_triangles(piece, lengths.margin());
  TriangleMesh rest{piece.points, {}};
  rest.triangles.reserve(piece.triangles.size() - out.held.size());
  auto held = out.held.begin();
  for (std::uint32_t t = 0; t < piece.triangles.size(); ++t) {
    if (held != out.held.end() && *held == t) {
      ++held;
    } else {
      rest.triangles.push_back(piece.triangles[t]);
    }
  }
  solid.add_windings(rest, out.windings);
  out.shells = find_shells(rest, apex);

  // No shell of the rest crosses the solid's surface, so its first vertex answers for it.
  std::vector<std::uint8_t> is_outside;
  out.is_kept.resize(piece.points.size());
  for (std::size_t v = 0; v < piece.points.size(); ++v) {
    const Vec3d& p = piece.points[v];
    if (out.shells.of_point[v] == is_outside.size())
      is_outside.push_back(solid.tree().nearest(p, lengths.band()).triangle == kNone &&
                           !solid.tree().contains(p));
    out.is_kept[v] = is_outside[out.shells.of_point[v]];
  }
  out.passed = std::move(rest.triangles);
  const auto is_inside = [&](const Triangle& t) { return out.is_kept[t[0]] == 0; };
  out.passed.erase(std::remove_if(out.passed.begin(), out.passed.end(), is_inside),
                   out.passed.end());
  return out;
}

std::vector<std::uint32_t> triangles_in_reach(const TriangleMesh& mesh, const TriangleMesh& other,
                                              double margin) {
  if (other.triangles.empty()) return {};
  const auto box_of = [origin = other.points[0]](const Corners& c, double pad) {
    const Box box = box_around(c).padded(pad);
    return enclosing({box.lower - origin, box.upper - origin});
  };
  std::vector<Boxf> boxes;
  for (const Triangle& t : other.triangles) boxes.push_back(box_of(other.corners(t), margin));
  const Bvh tree(std::move(boxes));
  std::vector<std::uint32_t> found;
  for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
    const Boxf own = box_of(mesh.corners(t), 0);
    bool is_found = false;
    tree.search([&](const Boxf& box) { return !is_found && own.overlaps(box); },
                [&](std::uint32_t) { is_found = true; });
    if (is_found) found.push_back(t);
  }
  return found;
}

}  // namespace lamella
