#include "support/graphs.hpp"

#include <filesystem>

#include "lamella/io.hpp"
#include "lamella/make.hpp"
#include "support/random.hpp"

namespace lamella::test {
namespace {

// The pack runs the tests on another machine.
std::string cases_folder() {
  const char* moved = std::getenv("LAMELLA_CASES");
  return std::string(moved != nullptr ? moved : LAMELLA_CASES) + "/";
}

class Drawing {
 public:
  explicit Drawing(Random& random) : random_(random) {}

  Lattice lattice;

  void line(const Vec3d& a, const Vec3d& b, double radius_a = 1, double radius_b = 0) {
    const auto first = std::uint32_t(lattice.nodes.size());
    lattice.nodes.insert(lattice.nodes.end(), {point(a), point(b)});
    lattice.struts.push_back({first, first + 1, radius_a, radius_b > 0 ? radius_b : radius_a});
  }

  void hub(double ratio, bool tapers) {
    const double longest = between(1, 40);
    for (int k = count(1, 12); k > 0; --k) {
      const double radius = between(1 / ratio, 1);
      const Vec3d end = on_sphere(random_) * (longest * between(0.3, 1));
      line({0, 0, 0}, end, radius, tapers ? between(1 / ratio, 1) : radius);
    }
  }

  void sticks(double ratio) {
    const double reach = between(1.5, 25);
    for (int k = count(2, 9); k > 0; --k) {
      const Vec3d a = in_cube(random_) * reach, b = in_cube(random_) * reach;
      line(a, b, between(1 / ratio, 1));
    }
  }

  void near_graph(double ratio) {
    std::vector<Vec3d> points(count(4, 16));
    std::vector<double> radii;
    const double reach = between(1, 200);
    for (Vec3d& p : points) {
      p = in_cube(random_) * reach;
      radii.push_back(between(1 / ratio, 1));
    }
    for (std::size_t i = 1; i < points.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (j + 1 == i || norm(points[i] - points[j]) < reach)
          line(points[i], points[j], radii[i], radii[j]);
      }
    }
  }

  void polyline() {
    const double step = between(0.1, 4), bend = between(0.02, 0.8);
    Vec3d at{0, 0, 0}, way = on_sphere(random_);
    for (int k = count(3, 40); k > 0; --k) {
      way = unit(way + on_sphere(random_) * bend);
      line(at, at + way * step);
      at += way * step;
    }
  }

  // Side by side or across, at about the distance at which they touch.
  void grazing() {
    const double other = pick({1, 1, 0.5, 0.15}), angle = pick({0, 0.01, 0.2, kPi / 2});
    const double gap = (1 + other) * (1 + pick({0, 0, 1e-6, -1e-6, 0.01, -0.01, 0.05, 0.2}));
    const Vec3d way = Vec3d{std::cos(angle), std::sin(angle), 0} * between(2, 8);
    line({-6, 0, 0}, {6, 0, 0});
    line(Vec3d{0, 0, gap} - way, Vec3d{0, 0, gap} + way, other);
  }

  void ends_on_a_side() {
    line({-10, 0, 0}, {10, 0, 0});
    for (int k = count(1, 4); k > 0; --k) {
      const Vec3d foot{uniform(random_, -10, 10), pick({0, 0.5, 1, 1.5}), 0};
      const Vec3d way = k % 2 == 0 ? Vec3d{1, 0, 0} : on_sphere(random_);
      const double length = between(1, 15);
      line(foot, foot + way * length, pick({1, 1, 0.4, 1.5}));
    }
  }

  void fan() {
    const double angle = between(0.01, 0.5), length = between(4, 40), rise = pick({0, 0.3});
    for (int k = count(2, 5); k > 0; --k)
      line({0, 0, 0},
           Vec3d{std::cos(k * angle), std::sin(k * angle), k % 2 * rise * angle} * length);
  }

  void cell() {
    MakeOptions options;
    options.cell = cell_names()[random_() % (cell_names().size() - 2)];
    const double size = between(2.5, 60), shake = pick({0, 0, 1e-4, 0.1});
    options.size = {size, size * pick({1, 1, 0.6}), size};
    options.radius = {1, 0};
    lattice = make_lattice(BoxDomain{options.size}, options);
    for (Point& p : lattice.nodes) p = point(vec(p) + in_cube(random_) * (shake * size));
  }

 private:
  double between(double low, double high) { return logarithmic(random_, low, high); }
  int count(int low, int high) { return low + int(random_() % (high - low + 1)); }
  double pick(std::initializer_list<double> list) { return list.begin()[random_() % list.size()]; }

  Random& random_;
};

}  // namespace

std::vector<std::string> case_names(const std::vector<std::string>& groups) {
  std::vector<std::string> names;
  for (const std::string& group : groups) {
    for (const auto& file : std::filesystem::directory_iterator(cases_folder() + group))
      names.push_back(group + "/" + file.path().stem().string());
  }
  std::sort(names.begin(), names.end());
  return names;
}

Lattice load_case(const std::string& name) {
  ReadOptions options;
  options.clean.join_only_short = true;
  return read_lattice(cases_folder() + name + ".csv", options);
}

Lattice star(const std::vector<Point>& directions, double length) {
  Lattice lattice;
  lattice.nodes.push_back({0, 0, 0});
  for (const Point& way : directions) {
    lattice.struts.push_back({0, std::uint32_t(lattice.nodes.size()), 1, 1});
    lattice.nodes.push_back(point(direction(vec(way)) * length));
  }
  return lattice;
}

Lattice random_star(Random& random, int struts, double least_degrees) {
  std::vector<Point> ways;
  const double angle = least_degrees * kPi / 180;
  for (int tries = 0; int(ways.size()) < struts && tries < 1000; ++tries) {
    const Vec3d way = on_sphere(random);
    if (std::all_of(ways.begin(), ways.end(),
                    [&](const Point& other) { return dot(way, vec(other)) < std::cos(angle); }))
      ways.push_back(point(way));
  }
  return star(ways, 8 + 6 / angle);
}

Lattice irregular_lattice(std::size_t nodes, std::size_t struts, double radius) {
  Random random(nodes);
  const int side = int(std::ceil(std::cbrt(double(nodes) / 2)));
  Lattice lattice;
  std::vector<Strut> diagonal, straight;
  const auto index = [&](int x, int y, int z, int centre) {
    const bool inside = std::min({x, y, z}) >= 0 && std::max(x, y) < side;
    return inside ? std::uint32_t(2 * ((z * side + y) * side + x) + centre) : kNone;
  };
  for (std::uint32_t n = 0; n < nodes; ++n) {
    const int centre = int(n % 2), x = int(n / 2) % side, y = int(n / 2) / side % side,
              z = int(n / 2) / side / side;
    lattice.nodes.push_back(
        point(Vec3d{x + centre / 2.0, y + centre / 2.0, z + centre / 2.0} + in_cube(random) * 0.1));
    for (int k = 0; k < 11; ++k) {
      const std::uint32_t other = k < 8 ? index(x + (k & 1), y + (k >> 1 & 1), z + (k >> 2), 0)
                                        : index(x + (k == 8), y + (k == 9), z + (k == 10), centre);
      if (other < nodes && (k >= 8 || centre == 1)) {
        if (k < 8) {
          diagonal.push_back({n, other, radius, radius});
        } else {
          straight.push_back({n, other, radius, radius});
        }
      }
    }
  }
  DisjointSets sets(nodes);
  std::vector<Strut> spare;
  for (std::vector<Strut>* list : {&diagonal, &straight}) {
    for (std::size_t k = list->size(); k > 1; --k) std::swap((*list)[k - 1], (*list)[random() % k]);
    for (const Strut& s : *list) {
      if (sets.find(s.a) != sets.find(s.b)) {
        lattice.struts.push_back(s);
      } else {
        spare.push_back(s);
      }
      sets.unite(s.a, s.b);
    }
  }
  spare.resize(std::min(spare.size(), struts - lattice.struts.size()));
  lattice.struts.insert(lattice.struts.end(), spare.begin(), spare.end());
  std::sort(lattice.struts.begin(), lattice.struts.end(), [](const Strut& s, const Strut& t) {
    return std::pair(s.a, s.b) < std::pair(t.a, t.b);
  });
  return lattice;
}

Lattice hollow_cube() {
  MakeOptions options;
  options.cell = "cubic";
  options.size = {1.5, 1.5, 1.5};
  options.radius = {1, 0};
  Lattice lattice = make_lattice(BoxDomain{{4.5, 4.5, 4.5}}, options);
  const auto is_inner = [&](const Strut& s) {
    return norm(lerp(vec(lattice.nodes[s.a]), vec(lattice.nodes[s.b]), 0.5) -
                Vec3d{2.25, 2.25, 2.25}) < 2;
  };
  lattice.struts.erase(std::remove_if(lattice.struts.begin(), lattice.struts.end(), is_inner),
                       lattice.struts.end());
  clean(lattice);
  return lattice;
}

Lattice posed(Lattice lattice, Random& random, double scale) {
  const Vec3d x = on_sphere(random), y = unit(cross(x, on_sphere(random))), z = cross(x, y);
  for (Point& p : lattice.nodes) p = point((x * p[0] + y * p[1] + z * p[2]) * scale);
  for (double& ball : lattice.balls) ball *= scale;
  for (std::size_t k = 0; k < lattice.struts.size(); ++k) {
    const Strut s = lattice.struts[k];
    lattice.struts[k] = random() % 2 == 0 ? Strut{s.a, s.b, scale * s.radius_a, scale * s.radius_b}
                                          : Strut{s.b, s.a, scale * s.radius_b, scale * s.radius_a};
    std::swap(lattice.struts[k], lattice.struts[random() % (k + 1)]);
  }
  return lattice;
}

Lattice random_graph(std::uint64_t seed) {
  Random random(seed);
  Drawing drawing(random);
  switch (seed % kRandomKinds) {
    case 0: drawing.hub(1, false); break;
    case 1: drawing.hub(10, false); break;
    case 2: drawing.hub(5, true); break;
    case 3: drawing.sticks(1); break;
    case 4: drawing.sticks(8); break;
    case 5: drawing.near_graph(1); break;
    case 6: drawing.near_graph(4); break;
    case 7: drawing.polyline(); break;
    case 8: drawing.grazing(); break;
    case 9: drawing.ends_on_a_side(); break;
    case 10: drawing.fan(); break;
    default: drawing.cell();
  }
  clean(drawing.lattice);
  if (random() % 4 == 0) return drawing.lattice;
  const double scale = logarithmic(random, 1e-4, 1e4);
  Lattice lattice = posed(drawing.lattice, random, scale);
  const Vec3d way = on_sphere(random), shift = way * (scale * logarithmic(random, 1, 300));
  for (Point& p : lattice.nodes) p = point(vec(p) + shift);
  return lattice;
}

}  // namespace lamella::test
