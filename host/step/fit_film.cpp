#include "step/creases.hpp"
#include "step/film_layout.hpp"
#include "step/film_surface.hpp"
#include "step/fit.hpp"
#include "step/fit_patch.hpp"
#include "step/pacing.hpp"

namespace lamella {
namespace {

// In radians. A cubic over this much of a circle is within 0.00005 radii of it.
constexpr double kWidestSegment = 0.36;
constexpr int kMostSegments = 80;
// The rest of the tolerance is left for the refined mesh's own distance from its limit.
constexpr double kFitShare = 0.65;
// Knots are spread by length and turning: along a meridian in radii, along a border in azimuth.
constexpr double kLengthPerTurn = 0.5, kAzimuthPerLength = 0.1;

// A layout can fold a quad that is long and thin, so these are tried in turn.
struct Attempt {
  double shortest_arc, azimuth_per_turn;
  // Rays from the node see both walls of a crevice. Those from the axis graze a long strut less.
  bool from_axis;
};
constexpr Attempt kAttempts[] = {{0.12, 0.6, false}, {0.04, 0.15, false}, {0.3, 0.3, false},
                                 {0.01, 1, false},   {0.12, 0.6, true},   {0.04, 0.15, true}};

using Quad = FilmLayout::Quad;

// The ray to a point `along` a strut's axis and `out` from it: its origin's place on the axis, and
// its angle. From the axis, it leaves at 45 degrees or more.
std::pair<double, double> aim(double along, double out, bool from_axis) {
  const double origin = from_axis ? (along - out + std::hypot(along - out, out / 2)) / 2 : 0;
  return {origin, std::atan2(out, along - origin)};
}

class FilmFitter {
 public:
  FilmFitter(const LocalPiece& local, const Star& star, const Limits& limits, FilmLayout layout,
             const Attempt& attempt)
      : star_(star),
        from_axis_(attempt.from_axis),
        limits_(limits),
        layout_(std::move(layout)),
        surface_(local.mesh, int(star.ends.size()), kCircleVertices << local.level),
        by_border_(layout_.borders.size(), 2),
        by_cell_(star.ends.size(), 5),
        fits_(layout_.quads.size() + (has_cap() ? 1 : 0)) {
    for (const StrutEnd& end : star.ends) circles_.push_back(end.circle());
    for (const FilmLayout::Border& border : layout_.borders) {
      int face =
          surface_.face_near(border.arc.i, star.ends[border.arc.i].frame.azimuth(border.ray(0)));
      pacings_.emplace_back(
          [&](double t) {
            return surface_.cast_ray({{}, border.ray(t)}, face);
          },
          [&](const SurfacePoint& a, const SurfacePoint& b, double step) {
            return (border.arc.to - border.arc.from) * step +
                   kAzimuthPerLength * norm(a.position - b.position) +
                   attempt.azimuth_per_turn * norm(a.normal - b.normal);
          });
    }
    for (const Quad& quad : layout_.quads) {
      by_border_[quad.border] = std::max(
          by_border_[quad.border], int(std::ceil((quad.foot[1] - quad.foot[0]) / kWidestSegment)));
    }
  }

  bool fit(FaceSet& set) {
    for (;;) {
      for (int k = 0; k < int(layout_.quads.size()); ++k) refit(k);
      if (has_cap()) {
        fits_.back().grid = sample_cap();
        fits_.back().patch = fit_patch(fits_.back().grid);
      }
      set = faces();
      std::vector<bool> borders(by_border_.size()), cells(by_cell_.size());
      if (!find_faults(set, std::vector<bool>(set.edges.size()), borders, cells))
        find_faults(set, iron_creases(set, circles_), borders, cells);
      if (has_cap()) borders.assign(4, std::count(borders.begin(), borders.end(), true) > 0);
      int most = 0;
      for (const auto& [flags, segments] :
           {std::tie(borders, by_border_), std::tie(cells, by_cell_)}) {
        for (std::size_t k = 0; k < segments.size(); ++k) {
          if (flags[k]) most = std::max(most, segments[k] += (segments[k] + 2) / 3);
        }
      }
      if (most == 0 || most > kMostSegments) return most == 0;
    }
  }

 private:
  struct Fit {
    SampleGrid grid{0, 0};
    SplinePatch patch;
  };

  FaceSet faces() const;
  bool has_cap() const { return star_.ends.size() == 1; }

  Vec3d border_ray(int k, double share) const { return layout_.borders[k].ray(pacings_[k](share)); }

  // The samples from the circle to the border, evenly by length and turning.
  void sample_meridian(const Quad& quad, int i, int& on_border, SampleGrid& grid) const {
    const StrutEnd& end = star_.ends[quad.cell];
    const EndCircle circle = end.circle();
    const double u = double(i) / grid.steps_u;
    const Vec3d& axis = end.frame.axis;
    const SurfacePoint last =
        surface_.cast_ray({{}, border_ray(quad.border, quad.forward ? u : 1 - u)}, on_border);
    const double foot = quad.foot[0] + u * (quad.foot[1] - quad.foot[0]);
    const double twist = std::remainder(end.frame.azimuth(last.position) - foot, 2 * kPi);
    const auto from = aim(end.cut, circle.radius, from_axis_),
               to = aim(dot(last.position, axis), norm(cross(last.position, axis)), from_axis_);
    int face = on_border;
    const auto at = [&](double t) {
      if (t >= 1) return last;
      const Vec3d spoke =
          end.frame.u * std::cos(foot + t * twist) + end.frame.v * std::sin(foot + t * twist);
      if (t == 0) return SurfacePoint{circle.point(spoke), circle.normal(spoke)};
      const double angle = from.second + t * (to.second - from.second);
      return surface_.cast_ray({axis * (from.first + t * (to.first - from.first)),
                                axis * std::cos(angle) + spoke * std::sin(angle)},
                               face);
    };
    const Pacing pacing(at, [&](const SurfacePoint& a, const SurfacePoint& b, double) {
      return norm(a.position - b.position) +
             kLengthPerTurn * end.radius * norm(a.normal - b.normal);
    });
    for (int j = grid.steps_v; j >= 0; --j) grid.at(i, j) = at(pacing(double(j) / grid.steps_v));
  }

  void refit(int k) {
    const Quad& quad = layout_.quads[k];
    const int segments_u = by_border_[quad.border], segments_v = by_cell_[quad.cell];
    if (fits_[k].patch.segments_u == segments_u && fits_[k].patch.segments_v == segments_v) return;
    SampleGrid& grid = fits_[k].grid = {segments_u, segments_v};
    int on_border = surface_.face_near(quad.cell, quad.foot[0]);
    for (int i = 0; i <= grid.steps_u; ++i) sample_meridian(quad, i, on_border, grid);
    fits_[k].patch = fit_patch(grid);
    put_on_circle(quad, fits_[k].patch);
  }

  // Slopes taken from samples are too rough for the end circle, whose own are known.
  void put_on_circle(const Quad& quad, SplinePatch& patch) const {
    const EndCircle circle = star_.ends[quad.cell].circle();
    const int n = patch.segments_u;
    const double step = (quad.foot[1] - quad.foot[0]) / n;
    const auto spoke = [&](double azimuth) {
      return circle.frame.u * std::cos(azimuth) + circle.frame.v * std::sin(azimuth);
    };
    SplinePatch exact{n, 1, std::vector<Vec3d>(4L * (n + 3), {0, 0, 0})};
    for (int i = 0; i <= n; ++i) exact.at(i + 1, 1) = circle.point(spoke(quad.foot[0] + i * step));
    exact.at(0, 1) = spoke(quad.foot[0] + kPi / 2) * (step * circle.radius);
    exact.at(n + 2, 1) = spoke(quad.foot[1] + kPi / 2) * (step * circle.radius);
    exact.interpolate();
    for (int i = 1; i < n + 2; ++i) {
      patch.at(i, 1) += exact.at(i, 0) - patch.at(i, 0);
      patch.at(i, 0) = exact.at(i, 0);
    }
  }

  // Side k of the cap is border k.
  SampleGrid sample_cap() const {
    SampleGrid grid(by_border_[0], by_border_[0]);
    const auto side = [&](int k, double t) { return border_ray(k, t); };
    int face = surface_.face_near(0, 0);
    for (int j = 0; j <= grid.steps_v; ++j) {
      for (int i = 0; i <= grid.steps_u; ++i) {
        const double u = double(i) / grid.steps_u, v = double(j) / grid.steps_v;
        const Vec3d corners =
            lerp(lerp(side(0, 0), side(1, 0), u), lerp(side(3, 0), side(2, 0), u), v);
        grid.at(i, j) = surface_.cast_ray(
            {{},
             lerp(side(0, u), side(2, 1 - u), v) + lerp(side(3, 1 - v), side(1, v), u) - corners},
            face);
      }
    }
    return grid;
  }

  bool find_faults(const FaceSet& set, const std::vector<bool>& creased, std::vector<bool>& borders,
                   std::vector<bool>& cells) const {
    for (std::size_t k = 0; k < fits_.size(); ++k) {
      const bool is_cap = k == layout_.quads.size();
      const Quad& quad = layout_.quads[is_cap ? 0 : k];
      const FaceSet::Face& face = set.faces[k];
      SplinePatch ironed{face.segments_u, face.segments_v, {}};
      for (const int pole : face.poles) ironed.net.push_back(set.points[pole]);
      const auto [in_u, in_v] = fit_errors(fits_[k].grid, ironed);
      const double tolerance = kFitShare * limits_.tolerance *
                               (limits_.relative ? float(star_.ends[quad.cell].radius) : 1);
      const int* last = &face.loop.back();
      if (in_u > tolerance || creased[edge_of(face.loop[0])] || creased[edge_of(last[-1])] ||
          (is_cap && in_v > tolerance))
        borders[quad.border] = true;
      if (in_v > tolerance || creased[edge_of(*last)]) cells[quad.cell] = true;
    }
    return std::count(borders.begin(), borders.end(), true) +
               std::count(cells.begin(), cells.end(), true) >
           0;
  }

  const Star& star_;
  bool from_axis_;
  const Limits& limits_;
  FilmLayout layout_;
  FilmSurface surface_;
  std::vector<int> by_border_, by_cell_;  // Segments.
  std::vector<EndCircle> circles_;
  std::vector<Pacing> pacings_;  // By border.
  std::vector<Fit> fits_;
};

// Adds patches whose sides run between known vertices, sharing the edges that are there already.
class Joiner {
 public:
  explicit Joiner(FaceSet& set) : set_(set) {}

  // Each side's edge is made if its slot is negative, and otherwise is used in reverse. A null slot
  // leaves the side to the caller.
  FaceSet::Face& add(const SplinePatch& patch, const std::array<int*, 4>& corners,
                     const std::array<int*, 4>& edges) {
    const int width = patch.segments_u + 3, height = patch.segments_v + 3;
    FaceSet::Face face{
        patch.segments_u, patch.segments_v, std::vector<int>(patch.net.size(), -1), {}};
    const int starts[] = {0, width - 1, width * height - 1, width * (height - 1)};
    const int strides[] = {1, width, -1, -width};
    for (int side = 0; side < 4; ++side) {
      if (*corners[side] < 0) *corners[side] = set_.add_vertex(patch.net[starts[side]]);
      face.poles[starts[side]] = set_.vertices[*corners[side]];
    }
    for (int side = 0; side < 4; ++side) {
      if (edges[side] == nullptr) continue;
      const int count = side % 2 == 0 ? width : height;
      const bool is_new = *edges[side] < 0;
      std::vector<int> poles;
      for (int k = 0, at = starts[side]; k < count; ++k, at += strides[side]) {
        if (face.poles[at] < 0)
          face.poles[at] = is_new ? set_.add_point(patch.net[at])
                                  : set_.edges[*edges[side]].poles[count - 1 - k];
        poles.push_back(face.poles[at]);
      }
      if (is_new)
        *edges[side] = set_.add_edge({*corners[side], *corners[(side + 1) % 4], -1, poles});
      face.loop.push_back(use_of(*edges[side], !is_new));
    }
    for (std::size_t at = 0; at < face.poles.size(); ++at) {
      if (face.poles[at] < 0) face.poles[at] = set_.add_point(patch.net[at]);
    }
    return set_.faces.emplace_back(std::move(face));
  }

 private:
  FaceSet& set_;
};

FaceSet FilmFitter::faces() const {
  FaceSet set;
  Joiner joiner(set);
  set.rims.resize(star_.ends.size());
  std::vector<int> corners(layout_.corner_count, -1), borders(layout_.borders.size(), -1);
  std::vector<int> feet(layout_.quads.size(), -1), meridians = feet, closing(set.rims.size(), -1);
  for (std::size_t k = 0; k < layout_.quads.size(); ++k) {
    const Quad& quad = layout_.quads[k];
    const Arc& arc = layout_.borders[quad.border].arc;
    FaceSet::Face& face =
        joiner.add(fits_[k].patch,
                   {&feet[k], &feet[quad.next], &corners[quad.forward ? arc.end : arc.start],
                    &corners[quad.forward ? arc.start : arc.end]},
                   {nullptr, &meridians[quad.next], &borders[quad.border], &meridians[k]});
    std::vector<int> rim;
    int from = feet[k];
    if (quad.foot[0] < 0) {
      const EndCircle circle = star_.ends[quad.cell].circle();
      from = set.add_vertex(circle.point(circle.frame.u));
      closing[quad.cell] = set.add_edge({feet[k], from, quad.cell, {}});
      rim.push_back(use_of(closing[quad.cell]));
    }
    set.rims[quad.cell].push_back(set.add_edge({from, feet[quad.next], quad.cell, {}}));
    rim.push_back(use_of(set.rims[quad.cell].back()));
    face.loop.insert(face.loop.begin(), rim.begin(), rim.end());
  }
  for (std::size_t cell = 0; cell < closing.size(); ++cell) {
    if (closing[cell] >= 0) set.rims[cell].push_back(closing[cell]);
  }
  if (has_cap()) {
    int *c = corners.data(), *b = borders.data();
    joiner.add(fits_.back().patch, {c, c + 1, c + 2, c + 3}, {b, b + 1, b + 2, b + 3});
  }
  return set;
}

}  // namespace

bool fit_film(const LocalPiece& local, const Star& star, const Limits& limits, FaceSet& faces) {
  return std::any_of(std::begin(kAttempts), std::end(kAttempts), [&](const Attempt& attempt) {
    const std::optional<FilmLayout> layout = lay_out_film(star, attempt.shortest_arc);
    return layout && FilmFitter(local, star, limits, *layout, attempt).fit(faces);
  });
}

}  // namespace lamella
