#include "meshing/extract.hpp"

namespace lamella {
namespace {

using kernels::GridPoint;

// A face's middle strays further than its edges, and the finest level has an error of its own.
constexpr float kEdgeShare = 0.88F;
// Halves of an edge this much over the wanted length are as far under it.
constexpr float kLongestEdge2 = 2;

class FaceSplitter {
 public:
  FaceSplitter(const kernels::RefinedMesh& refined, const Limits& limits, int n, Selection& out)
      : p_(refined.positions.data()),
        normals_(refined.normals.data()),
        limits_(limits),
        n_(n),
        out_(out),
        ids_(std::size_t(n + 1) * (n + 1)) {}

  int& id(GridPoint g) { return ids_[g.j * (n_ + 1) + g.i]; }

  // `steps[k]`, if not zero, is the length of the edges on side k.
  void run(const std::array<int, 3>& steps) {
    steps_ = steps;
    divide({0, 0}, {n_, 0}, {0, n_}, wants({0, 0}, {n_, 0}), wants({n_, 0}, {0, n_}),
           wants({0, n_}, {0, 0}));
  }

 private:
  static GridPoint middle(GridPoint a, GridPoint b) { return {(a.i + b.i) / 2, (a.j + b.j) / 2}; }

  bool wants(GridPoint a, GridPoint b) {
    const int bits = (a.i - b.i) | (a.j - b.j);
    if ((bits & 1) != 0) return false;
    const int step = (a.j | b.j) == 0                  ? steps_[0]
                     : (a.i | b.i) == 0                ? steps_[2]
                     : a.i + a.j + b.i + b.j == 2 * n_ ? steps_[1]
                                                       : 0;
    if (step > 0) return std::max(std::abs(a.i - b.i), std::abs(a.j - b.j)) > step;
    const Vec3f pa = p_[id(a)], pb = p_[id(b)];
    const GridPoint m = middle(a, b);
    const float tolerance = kEdgeShare * limits_.tolerance_at(out_.radius[id(m)]);
    const auto strays = [&](GridPoint g, const Vec3f& chord) {
      return std::abs(dot(p_[id(g)] - chord, normals_[id(g)])) > tolerance;
    };
    const Vec3f centre = (pa + pb) * 0.5F;
    if (strays(m, centre) ||
        norm2(pa - pb) > kLongestEdge2 * limits_.edge_length * limits_.edge_length)
      return true;
    return (bits & 2) == 0 && (strays(middle(a, m), (pa + centre) * 0.5F) ||
                               strays(middle(m, b), (pb + centre) * 0.5F));
  }

  void divide(GridPoint a, GridPoint b, GridPoint c, bool ab, bool bc, bool ca) {
    if (!ab && !bc && !ca) {
      for (const GridPoint g : {a, b, c}) out_.corners.push_back(id(g));
      return;
    }
    if (!ab || (ca && !bc)) return divide(b, c, a, bc, ca, ab);
    const GridPoint x = middle(a, b), y = middle(b, c), z = middle(c, a);
    if (!bc) {
      const bool xc = wants(x, c);
      divide(a, x, c, wants(a, x), xc, false);
      return divide(x, b, c, wants(x, b), false, xc);
    }
    const bool ax = wants(a, x), xy = wants(x, y), yc = wants(y, c);
    divide(x, b, y, wants(x, b), wants(b, y), xy);
    if (ca) {
      const bool yz = wants(y, z), zx = wants(z, x);
      divide(a, x, z, ax, zx, wants(z, a));
      divide(y, c, z, yc, wants(c, z), yz);
      divide(x, y, z, xy, yz, zx);
    } else if (norm2(p_[id(a)] - p_[id(y)]) < norm2(p_[id(x)] - p_[id(c)])) {
      const bool ay = wants(a, y);
      divide(a, x, y, ax, xy, ay);
      divide(a, y, c, ay, yc, false);
    } else {
      const bool xc = wants(x, c);
      divide(a, x, c, ax, xc, false);
      divide(x, y, c, xy, yc, xc);
    }
  }

  const Vec3f *p_, *normals_;
  Limits limits_;
  int n_;
  Selection& out_;
  std::vector<int> ids_;
  std::array<int, 3> steps_{};
};

// Inside a control edge the radius depends on that edge alone.
void spread_radii(const kernels::PieceView& piece, const float* control,
                  const kernels::Layout& layout, std::vector<float>& radius) {
  radius.assign(layout.vertex_count(), control[0]);
  if (std::all_of(control, control + piece.vertices, [&](float r) { return r == control[0]; }))
    return;
  for (int h = 0; h < 3 * piece.faces; ++h) {
    const float own = control[piece.corner[h]],
                least = std::min(own, control[piece.corner[kernels::next_half(h)]]);
    for (int t = 0; t < layout.n; ++t) radius[layout.along(piece, h, t)] = t == 0 ? own : least;
    for (int v = layout.first_in_faces + h / 3; v < layout.vertex_count(); v += piece.faces)
      radius[v] = least;
  }
}

}  // namespace

void extract(const kernels::PieceView& piece, const float* control_radius, int level,
             const kernels::RefinedMesh& refined, const std::vector<int>& rim_levels,
             const Limits& limits, Selection& out) {
  const kernels::Layout layout(piece, level);
  const int n = layout.n, around = kernels::kCircleVertices * n;
  out.corners.clear();
  out.rim.clear();
  spread_radii(piece, control_radius, layout, out.radius);
  for (int c = 0; c < int(rim_levels.size()); ++c) {
    for (int k = 0; k < around; k += n >> rim_levels[c]) out.rim.push_back(c * around + k);
  }
  FaceSplitter splitter(refined, limits, n, out);
  for (int f = 0; f < piece.faces; ++f) {
    std::array<int, 3> steps{};
    for (int k = 0; k < 3; ++k) {
      const int h = 3 * f + k, edge = piece.edge_of[h] >> 1;
      if (edge < piece.rim) steps[k] = n >> rim_levels[edge / kernels::kCircleVertices];
      const kernels::Run run = layout.run(piece, h);
      splitter.id(kernels::from_side(n, k, 0, 0)) = layout.control(piece.corner[h]);
      for (int t = 1; t < n; ++t)
        splitter.id(kernels::from_side(n, k, t, 0)) = run.start + t * run.stride;
    }
    for (int j = 1, v = layout.first_in_faces + f; j < n - 1; ++j) {
      for (int i = 1; i + j < n; ++i, v += piece.faces) splitter.id({i, j}) = v;
    }
    splitter.run(steps);
  }
}

}  // namespace lamella
