#include "support/solids.hpp"

#include "geometry/capsule.hpp"
#include "support/random.hpp"

namespace lamella::test {
namespace {

// An outline of (radius, height) from the bottom to the top, turned about z. Its ends are closed by
// fans from one corner, which are slivers as a CAD program makes them.
Solid lathe(const std::vector<std::array<double, 2>>& outline, std::uint32_t sides) {
  Solid solid;
  for (const auto& [radius, height] : outline) {
    const auto ring = std::uint32_t(solid.points.size());
    for (std::uint32_t k = 0; k < sides; ++k) {
      const double turn = 2 * kPi * k / sides;
      solid.points.push_back({radius * std::cos(turn), radius * std::sin(turn), height});
      const std::uint32_t a = ring + k, b = ring + (k + 1) % sides;
      if (ring > 0)
        solid.triangles.insert(solid.triangles.end(),
                               {{a - sides, b, a}, {a - sides, b - sides, b}});
    }
  }
  const auto top = std::uint32_t(solid.points.size() - sides);
  for (std::uint32_t k = 1; k + 1 < sides; ++k)
    solid.triangles.insert(solid.triangles.end(), {{0, k + 1, k}, {top, top + k, top + k + 1}});
  return solid;
}

class Placer {
 public:
  Placer(const Lattice& lattice, Random& random)
      : lattice_(lattice),
        random_(random),
        radius_(lattice.struts[0].radius_a),
        bounds_(bounds_of(lattice.nodes).padded(2 * radius_range(lattice).widest)) {}

  std::vector<Solid> draw(int kind) {
    switch (kind) {
      case 0: return {slab(0)};
      case 1: return {slab(radius_)};
      case 2: return {between_nodes(0)};
      case 3: return {between_nodes(radius_)};
      case 4: return {anywhere(box_solid({-1, -1, -1}, {1, 1, uniform(random_, -0.99, 1)}))};
      case 5: return {anywhere(ball())};
      case 6: return {anywhere(lathe({{0.5, -1}, {0.5, 1}}, 3 + random_() % 400))};
      case 7: return {between_nodes(0), between_nodes(0), slab(0), between_nodes(radius_)};
      case 8: return {hollow()};
      case 9: return {on_own_vertices()};
      default: return {anywhere(ball()), together(anywhere(ball()), between_nodes(0))};
    }
  }

 private:
  const Point& node() { return lattice_.nodes[random_() % lattice_.nodes.size()]; }
  double sign() { return random_() % 2 == 0 ? 1 : -1; }

  Solid slab(double offset) {
    Point lower = point(bounds_.lower), upper = point(bounds_.upper);
    const int axis = int(random_() % 3);
    const double at = node()[axis];
    (random_() % 2 == 0 ? lower : upper)[axis] = at + sign() * offset;
    return box_solid(lower, upper);
  }

  // Where the two points are level, it is a few radii thick.
  Solid between(const Point& a, const Point& b) {
    Point lower, upper;
    for (int axis = 0; axis < 3; ++axis) {
      std::tie(lower[axis], upper[axis]) = std::minmax(a[axis], b[axis]);
      if (upper[axis] - lower[axis] < radius_ / 4)
        upper[axis] += radius_ * double(1 + random_() % 4);
    }
    return box_solid(lower, upper);
  }

  Solid between_nodes(double offset) {
    std::array corners{node(), node()};
    for (Point& corner : corners) {
      for (double& x : corner) x += offset * (double(random_() % 3) - 1);
    }
    return between(corners[0], corners[1]);
  }

  Solid hollow() {
    const Solid inner = between_nodes(0);
    const Box outer = bounds_of(inner.points).padded(radius_ * double(1 + random_() % 3) / 2);
    return together(box_solid(point(outer.lower), point(outer.upper)), inner, true);
  }

  Solid on_own_vertices() {
    const std::vector<Point> points = solid_of(Model(lattice_).mesh()).points;
    const Point first = points[random_() % points.size()];
    return between(first, points[random_() % points.size()]);
  }

  Solid ball() {
    const auto rings = std::uint32_t(3 + random_() % 60);
    std::vector<std::array<double, 2>> outline;
    for (std::uint32_t k = 1; k < rings; ++k)
      outline.push_back({std::sin(kPi * k / rings), -std::cos(kPi * k / rings)});
    return lathe(outline, 2 * rings);
  }

  // Turned, about a node, and from half a radius to half the lattice in size.
  Solid anywhere(Solid solid) {
    const Vec3d x = on_sphere(random_), y = unit(cross(x, on_sphere(random_))), z = cross(x, y),
                centre = vec(node());
    const double size = logarithmic(random_, radius_ / 2, norm(bounds_.size()) / 2);
    const Vec3d shift = centre + in_cube(random_) * (size / 2);
    for (Point& p : solid.points) p = point(shift + (x * p[0] + y * p[1] + z * p[2]) * size);
    return solid;
  }

  const Lattice& lattice_;
  Random& random_;
  double radius_;
  Box bounds_;
};

bool is_clear_of(const Lattice& lattice, const Vec3d& p) {
  for (std::size_t s = 0; s < lattice.struts.size(); ++s) {
    if (Capsule::of(lattice, s).distance(p).value < radius_range(lattice).widest) return false;
  }
  return true;
}

Lattice draw_lattice(std::uint64_t seed, Random& random) {
  static const std::vector<std::string> on_grids{"plain/cubic",      "plain/bcc",
                                                 "plain/octet",      "plain/flat-grid",
                                                 "mixed/graded-bcc", "crowded/dense-octet"};
  Lattice lattice = seed % 2 == 0 ? load_case(on_grids[random() % on_grids.size()])
                                  : random_graph(random() >> 32);
  if (random() % 4 == 0) lattice.flat_ends.assign(lattice.nodes.size(), 1);
  return lattice;
}

}  // namespace

Solid box_solid(const Point& lower, const Point& upper) {
  Solid solid = lathe({{1, 0}, {1, 1}}, 4);
  for (std::size_t k = 0; k < solid.points.size(); ++k) {
    const bool is_right = k % 4 == 1 || k % 4 == 2, is_back = k % 4 >= 2, is_top = k >= 4;
    solid.points[k] = {(is_right ? upper : lower)[0], (is_back ? upper : lower)[1],
                       (is_top ? upper : lower)[2]};
  }
  return solid;
}

Solid together(Solid first, const Solid& second, bool is_void) {
  const auto count = std::uint32_t(first.points.size());
  first.points.insert(first.points.end(), second.points.begin(), second.points.end());
  for (const auto [a, b, c] : second.triangles)
    first.triangles.push_back({count + a, count + (is_void ? c : b), count + (is_void ? b : c)});
  return first;
}

Solid solid_of(const Mesh& mesh) {
  Solid solid{{}, mesh.triangles};
  for (const auto [x, y, z] : mesh.positions) solid.points.push_back({x, y, z});
  return solid;
}

long winding_number(const Solid& solid, const Point& p) {
  double half_angles = 0;
  for (const Triangle& t : solid.triangles) {
    const auto towards = [&](int k) { return direction(vec(solid.points[t[k]]) - vec(p)); };
    const Vec3d a = towards(0), b = towards(1), c = towards(2);
    half_angles += std::atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
  }
  return std::lround(half_angles / (2 * kPi));
}

Lattice random_with_solids(std::uint64_t seed) {
  Random random(seed);
  Lattice lattice = draw_lattice(seed, random);
  lattice.solids = Placer(lattice, random).draw(int(seed % kSolidKinds));
  return lattice;
}

// They are drawn again until a point in a strut, or one beside the lattice, is sure to be left.
Lattice random_with_operations(std::uint64_t seed, bool may_turn) {
  constexpr std::uint64_t kSameKinds = 6L * kSolidKinds * 1000;
  const auto turns = [](const Operation& each) { return each.kind == Boolean::subtract_from; };
  Random random(seed);
  const Lattice bare = draw_lattice(seed, random);
  Placer placer(bare, random);
  for (;;) {
    Lattice lattice = bare;
    for (std::uint64_t k = 0; k <= seed / 2 % 3; ++k) {
      Solid all;
      for (const Solid& solid : placer.draw(int((k == 0 ? seed : random()) % kSolidKinds)))
        all = together(all, solid);
      lattice.operations.push_back({Boolean(random() % 4), all});
    }
    for (const Strut& s : lattice.struts) {
      const Vec3d p =
          lerp(vec(lattice.nodes[s.a]), vec(lattice.nodes[s.b]), uniform(random, 0.1, 0.9)) +
          on_sphere(random) * (std::min(s.radius_a, s.radius_b) / 2);
      const Vec3d anywhere = p + in_cube(random) * (4 * s.radius_a);
      if (finished_holds(lattice, point(p), true) ||
          (is_clear_of(lattice, anywhere) && finished_holds(lattice, point(anywhere), false))) {
        if (may_turn || std::none_of(lattice.operations.begin(), lattice.operations.end(), turns))
          return lattice;
        return random_with_operations(seed + kSameKinds, false);
      }
    }
  }
}

bool finished_holds(const Lattice& lattice, const Point& p, bool is_in_lattice) {
  bool holds = is_in_lattice;
  for (const Operation& operation : lattice.operations) {
    const bool is_in = winding_number(operation.solid, p) > 0;
    switch (operation.kind) {
      case Boolean::clip: holds = holds && is_in; break;
      case Boolean::join: holds = holds || is_in; break;
      case Boolean::subtract: holds = holds && !is_in; break;
      case Boolean::subtract_from: holds = is_in && !holds;
    }
  }
  return holds;
}

}  // namespace lamella::test
