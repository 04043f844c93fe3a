// A cubic triangle is written as the bicubic patch that equals it, trimmed along the diagonal.
#include "geometry/flat_map.hpp"
#include "rules/grid.hpp"
#include "step/fit.hpp"

namespace lamella {
namespace {

using kernels::from_side;
using kernels::GridPoint;

constexpr int kSteps = 4;

// Points or control points, by steps towards corners 1 and 2.
struct Net {
  Vec3d points[kSteps + 1][kSteps + 1];

  Vec3d& operator[](GridPoint g) { return points[g.i][g.j]; }
  const Vec3d& operator[](GridPoint g) const { return points[g.i][g.j]; }
};

// The cubic's polar form: de Casteljau's steps, each at a place of its own.
Vec3d blossom(Net net, const std::array<std::array<double, 2>, 3>& places) {
  for (int degree = 2; degree >= 0; --degree) {
    const auto [u, v] = places[degree];
    for (int i = 0; i <= degree; ++i) {
      for (int j = 0; i + j <= degree; ++j)
        net[{i, j}] = net[{i, j}] * (1 - u - v) + net[{i + 1, j}] * u + net[{i, j + 1}] * v;
    }
  }
  return net[{0, 0}];
}

Vec3d bicubic_pole(const Net& net, int i, int j) {
  Vec3d sum{0, 0, 0};
  for (int turn = 0; turn < 3; ++turn) {
    const auto place = [&](int k) { return std::array{double(k < i), double((k + turn) % 3 < j)}; };
    sum += blossom(net, {place(0), place(1), place(2)});
  }
  return sum / 3.0;
}

// The control point next to `a` of the cubic from a to e that passes nearest to b, c and d.
Vec3d fitted_handle(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d,
                    const Vec3d& e) {
  const Vec3d one = b - lerp(a, e, 0.25), two = c - lerp(a, e, 0.5), three = d - lerp(a, e, 0.75);
  return lerp(a, e, 1.0 / 3) + (one + three) * (8.0 / 17) + two * (32.0 / 51) +
         (one - three) * (16.0 / 9);
}

// The same for an arc of a circle, to which it is tangent at both ends.
Vec3d arc_handle(const Vec3d& a, const Vec3d& middle, const Vec3d& e) {
  const Vec3d bow = middle - lerp(a, e, 0.5);
  const double t2 = 4 * norm2(bow) / norm2(e - a);
  return a + (e - a) * ((1 - t2) / 3) + bow * (4.0 / 3);
}

class TriangleJoiner {
 public:
  // `circles[k]` is the end circle that side k runs along, or -1. Returns the sides' edges.
  std::array<int, 3> add(const Net& samples, const std::array<int, 3>& circles) {
    Net net{};
    for (int k = 0; k < 3; ++k) {
      const auto at = [&](int t) { return samples[from_side(kSteps, k, t, 0)]; };
      const bool is_arc = circles[k] >= 0;
      net[from_side(3, k, 0, 0)] = at(0);
      net[from_side(3, k, 1, 0)] = is_arc ? arc_handle(at(0), at(2), at(4))
                                          : fitted_handle(at(0), at(1), at(2), at(3), at(4));
      net[from_side(3, k, 2, 0)] = is_arc ? arc_handle(at(4), at(2), at(0))
                                          : fitted_handle(at(4), at(3), at(2), at(1), at(0));
    }
    Vec3d missing{0, 0, 0};  // The middle control point weighs 3/16 at each inner sample.
    for (const GridPoint g : {GridPoint{1, 1}, {2, 1}, {1, 2}}) {
      const std::array place{g.i / 4.0, g.j / 4.0};
      missing += samples[g] - blossom(net, {place, place, place});
    }
    net[{1, 1}] = missing * (16.0 / 9);

    FaceSet::Face face{1, 1, std::vector<int>(16, -1), {}};
    std::array<int, 3> edges{};
    for (int k = 0; k < 3; ++k) {
      const auto at = [&](int t) { return net[from_side(3, k, t, 0)]; };
      const int from = vertex(at(0)), to = vertex(at(3));
      const auto [edge, is_new] = edges_.emplace(pair_key(from, to), int(set.edges.size()));
      if (is_new) {
        set.add_edge(
            {from,
             to,
             circles[k],
             {set.vertices[from], set.add_point(at(1)), set.add_point(at(2)), set.vertices[to]}});
      }
      face.loop.push_back(use_of(edges[k] = edge, !is_new));
      for (int t = 0; t < 4 && k != 1; ++t)
        face.poles[k == 0 ? t : 12 - 4 * t] = set.edges[edge].poles[is_new ? t : 3 - t];
    }
    for (int at = 0; at < 16; ++at) {
      if (face.poles[at] < 0) face.poles[at] = set.add_point(bicubic_pole(net, at % 4, at / 4));
    }
    set.faces.push_back(std::move(face));
    return edges;
  }

  FaceSet set;

 private:
  // Pieces agree on their seams to the bit.
  int vertex(const Vec3d& p) {
    const auto [number, is_new] = vertices_.emplace(hash_points(1, p) >> 1, 0);
    if (is_new) number = set.add_vertex(p);
    return number;
  }

  FlatMap<int> vertices_, edges_;
};

// The vertices of control face f, from its triangles.
void find_grid(const LocalPiece& local, int f, std::vector<int>& grid) {
  const int n = 1 << local.level, faces = int(local.mesh.triangles.size()) / (n * n);
  grid.resize(kernels::grid_size(n));
  for (int q = 0; q < n * n; ++q) {
    const kernels::GridTriangle g = kernels::grid_triangle(n, q);
    const Face& t = local.mesh.triangles[long(q) * faces + f];
    for (const auto& [place, v] : {std::pair{g.a, t.a}, {g.b, t.b}, {g.c, t.c}})
      grid[kernels::grid_rank(n, place)] = v;
  }
}

void add_piece(const PlacedPiece& piece, const Vec3d& shift, TriangleJoiner& joiner) {
  const LocalPiece& local = *piece.local;
  const int n = 1 << local.level, around = kCircleVertices * n;
  const int stride = n > kSteps ? 2 : 1, coarse = n / (stride * kSteps);
  const int first_circle = int(joiner.set.rims.size()), rim = around * int(piece.circles.size());
  joiner.set.rims.resize(first_circle + piece.circles.size(),
                         std::vector<int>(std::size_t(kCircleVertices) * coarse));
  std::vector<int> grid;
  for (int f = 0; f < int(local.mesh.triangles.size()) / (n * n); ++f) {
    find_grid(local, f, grid);
    for (int q = 0; q < coarse * coarse; ++q) {
      const kernels::GridTriangle t = kernels::grid_triangle(coarse, q);
      const auto vertex = [&](GridPoint g) {
        const int rest = kSteps - g.i - g.j;
        return grid[kernels::grid_rank(n, {stride * (rest * t.a.i + g.i * t.b.i + g.j * t.c.i),
                                           stride * (rest * t.a.j + g.i * t.b.j + g.j * t.c.j)})];
      };
      Net samples{};
      for (int i = 0; i <= kSteps; ++i) {
        for (int j = 0; i + j <= kSteps; ++j)
          samples[{i, j}] = shift + cast<double>(local.mesh.positions[vertex({i, j})]);
      }
      const auto second = [&](int k) { return vertex(from_side(kSteps, k, 1, 0)); };
      std::array<int, 3> circles{};
      for (int k = 0; k < 3; ++k)
        circles[k] = second(k) < rim ? first_circle + second(k) / around : -1;
      const std::array<int, 3> edges = joiner.add(samples, circles);
      for (int k = 0; k < 3; ++k) {
        if (circles[k] >= 0)
          joiner.set.rims[circles[k]][second(k) % around / (stride * kSteps)] = edges[k];
      }
    }
  }
}

}  // namespace

FaceSet fit_triangles(Range<const PlacedPiece* const> pieces) {
  TriangleJoiner joiner;
  for (const PlacedPiece* piece : pieces)
    add_piece(*piece, piece->placement.shift - pieces[0]->placement.shift, joiner);
  return std::move(joiner.set);
}

FaceSet faces_of(const Solid& solid) {
  TriangleJoiner joiner;
  for (const Triangle& t : solid.triangles) {
    Net samples{};
    for (int i = 0; i <= kSteps; ++i) {
      for (int j = 0; i + j <= kSteps; ++j) {
        samples[{i, j}] = vec(solid.points[t[0]]) * (1 - (i + j) / 4.0) +
                          vec(solid.points[t[1]]) * (i / 4.0) + vec(solid.points[t[2]]) * (j / 4.0);
      }
    }
    joiner.add(samples, {-1, -1, -1});
  }
  return std::move(joiner.set);
}

}  // namespace lamella
