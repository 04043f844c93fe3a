#include "meshing/context.hpp"

#include <fmt/core.h>

#include <tuple>

#include "graph/validate.hpp"

namespace lamella {
namespace {

using kernels::kMaxLevel;

// In radii: the chord error and the edge length of a circle at level 0.
constexpr double kCircleError = 0.0341, kCircleEdge = 0.518;
// In radii at level 0: the most that float32 may move a vertex. It is far under the gap at which
// struts count as touching, and under the shortest strut.
constexpr double kMostRounding = 0.02;
// Of a film's control mesh, for each of its struts.
constexpr double kFacesPerEnd = 85;

std::int32_t octave_eighths(double x) { return std::int32_t(std::floor(8 * std::log2(x))); }
float from_eighths(std::int32_t k) { return float(std::exp2(k / 8.0)); }

int unclamped_level(const BuildOptions& options, double radius) {
  if (options.edge_length > 0)
    return int(std::ceil(std::log2(kCircleEdge * radius / (1.4 * options.edge_length))));
  const double tolerance =
      options.relative_tolerance ? options.tolerance : options.tolerance / radius;
  return int(std::ceil(std::log2(kCircleError / tolerance) / 2));
}

}  // namespace

void validate(const BuildOptions& options) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw InputError(message);
  };
  require(!options.levels || (*options.levels >= 0 && *options.levels <= kMaxLevel),
          "--levels must be from 0 to 6");
  require(options.tolerance > 0 && std::isfinite(options.tolerance),
          "--tolerance must be a positive length or percentage");
  require(options.edge_length >= 0 && std::isfinite(options.edge_length),
          "--edge-length must be a positive length");
  require(!options.levels || options.edge_length == 0, "give --levels or --edge-length, not both");
  require(options.cut_margin >= 0 && options.cut_margin <= 10, "--cut-margin must be from 0 to 10");
  require(options.fillet >= 0 && options.fillet <= 10, "--fillet must be from 0 to 10");
  require(options.threads >= 0 && options.threads <= 4096,
          "--threads must be from 1 to 4096, or 0 for all cores");
  require(options.memory >= 1 << 20, "--memory must be at least 1M");
}

kernels::Energy energy_of(Fairing fairing) {
  constexpr kernels::Energy kEnergies[] = {kernels::Energy::blend, kernels::Energy::bilaplace,
                                           kernels::Energy::laplace, kernels::Energy::none};
  return kEnergies[int(fairing)];
}

int circle_level(const BuildOptions& options, double radius) {
  if (options.levels) return *options.levels;
  const int level = unclamped_level(options, radius);
  if (level >= kMaxLevel) {
    throw InputError(
        fmt::format("that is too fine for struts of radius {:.6g}; give a --tolerance over 0.004% "
                    "or an --edge-length over {:.3g}",
                    radius, radius / 80));
  }
  return std::max(level, 0);
}

std::uint64_t expected_triangles(const Lattice& lattice, const BuildOptions& options) {
  double radius = 0, length = 0;
  const std::size_t stride = lattice.struts.size() / 4096 + 1;
  for (std::size_t s = 0; s < lattice.struts.size(); s += stride) {
    const double weight = 1 / std::ceil(double(lattice.struts.size()) / double(stride));
    radius += weight * Capsule::of(lattice, s).widest();
    length += weight * Capsule::of(lattice, s).length;
  }
  const double steps = 1 << circle_level(options, radius);
  const double rings = options.edge_length > 0 ? length * steps / (kCircleEdge * radius) : 1;
  return std::uint64_t(double(lattice.struts.size()) *
                       (2 * kFacesPerEnd * steps * steps + 2 * kCircleVertices * steps * rings));
}

BuildContext::BuildContext(const Lattice& graph, const BuildOptions& settings, const Plan& cuts,
                           BackendChoice chosen, bool rounds)
    : lattice(graph), options(settings), plan(cuts), backend(std::move(chosen)) {
  if (options.levels || (options.relative_tolerance && options.edge_length == 0))
    even_level_ = circle_level(options, 1);
  expected.expected_triangles = expected_triangles(lattice, options);
  if (!rounds) return;
  const Box box = solid_bounds(lattice);
  const auto reach = [&](int k) {
    return std::max(std::abs(box.lower[k]), std::abs(box.upper[k]));
  };
  const auto half_step = [&](int k) { return std::ldexp(1.0, std::ilogb(reach(k)) - 24); };
  rounding = norm(Vec3d{half_step(0), half_step(1), half_step(2)});
  const double thinnest = least_radius(lattice);
  if (rounding > kMostRounding * thinnest / (2 << circle_level(options, thinnest))) {
    throw GeometryError(
        fmt::format("float32 cannot hold struts of radius {:.3g} at {:.3g} from the origin; move "
                    "the lattice nearer to the origin, write PLY with --double, or drop the "
                    "thinnest struts with --min-radius",
                    thinnest, std::max({reach(0), reach(1), reach(2)})));
  }
}

int BuildContext::level_of(std::uint32_t circle) const {
  if (even_level_ >= 0) return even_level_;
  const Strut& strut = lattice.struts[plan.spans[span_of(circle)].strut];
  return circle_level(options, std::max(strut.radius_a, strut.radius_b));
}

int BuildContext::fine_level(double radius) const {
  return options.levels ? *options.levels : circle_level(options, radius) + 1;
}

void BuildContext::describe_film(PlacedPiece& piece, FilmKey& key, bool keep_order) const {
  const std::uint32_t node = piece.junction;
  if (!keep_order) piece.circles.assign(plan.circles[node].begin(), plan.circles[node].end());
  const auto radius = [&](std::uint32_t circle) {
    return radius_at(lattice, 2 * plan.spans[span_of(circle)].strut + side_of(circle));
  };
  double scale = lattice.balls.empty() ? 0 : lattice.balls[node];
  for (const std::uint32_t circle : piece.circles) scale = std::max(scale, radius(circle));
  piece.placement = {vec(lattice.nodes[node]), scale};
  key.tolerance =
      options.relative_tolerance || options.levels ? 0 : octave_eighths(options.tolerance / scale);
  key.edge_length = options.edge_length > 0 ? octave_eighths(options.edge_length / scale) : 0;
  key.ends.clear();
  for (std::size_t k = 0; k < piece.circles.size(); ++k) {
    const std::uint32_t circle = piece.circles[k];
    const Span& span = plan.spans[span_of(circle)];
    const Capsule capsule = Capsule::of(lattice, span.strut);
    const double sign = sign_into_strut(circle),
                 cut = is_start(circle) ? span.from : capsule.length - span.to;
    key.ends.push_back({quantise(sign * capsule.axis.x), quantise(sign * capsule.axis.y),
                        quantise(sign * capsule.axis.z), quantise(radius(circle) / scale),
                        quantise(sign * capsule.slope), quantise(cut / scale), level_of(circle)});
    const auto way = [&](std::size_t n) {
      return std::tie(key.ends[n].x, key.ends[n].y, key.ends[n].z);
    };
    for (std::size_t n = k; !keep_order && n > 0 && way(n) < way(n - 1); --n) {
      std::swap(key.ends[n], key.ends[n - 1]);
      std::swap(piece.circles[n], piece.circles[n - 1]);
    }
  }
}

Limits BuildContext::limits(std::int32_t tolerance, std::int32_t edge_length) const {
  if (options.edge_length > 0) return {1e15F, false, from_eighths(edge_length)};
  return {options.relative_tolerance ? float(options.tolerance) : from_eighths(tolerance),
          options.relative_tolerance};
}

Limits BuildContext::limits_at_scale(double scale) const {
  return limits(octave_eighths(options.tolerance / scale),
                options.edge_length > 0 ? octave_eighths(options.edge_length / scale) : 0);
}

template <class T>
__attribute__((noinline)) void write_circle(const EndCircle& circle, int count, T* out) {
  const kernels::Circle exact{circle.centre, circle.frame.u, circle.frame.v, circle.radius};
  const std::array<double, 2>* turn = &Frame::turn(0, count);
  const std::ptrdiff_t stride = &Frame::turn(1, count) - turn;
  for (int k = 0; k < count; ++k, turn += stride) {
    const Vec3<T> p = cast<T>(exact.at((*turn)[0], (*turn)[1]));
    std::memcpy(out + 3L * k, &p, sizeof p);
  }
}

template <class T>
void BuildContext::place(const PlacedPiece& piece, T* out) const {
  std::size_t v = 0;
  for (const std::uint32_t circle : piece.circles) {
    write_circle(end_circle(lattice, plan, circle), vertices_on(circle), out + 3 * v);
    v += vertices_on(circle);
  }
  const kernels::Placement placement = piece.placement;
  const Vec3f* own = piece.local->mesh.positions.data();
  auto* world = reinterpret_cast<Vec3<T>*>(out);
  for (const std::size_t count = piece.local->mesh.positions.size(); v < count; ++v)
    world[v] = kernels::place<T>(placement, own[v]);
}

template void write_circle(const EndCircle&, int, float*);
template void write_circle(const EndCircle&, int, double*);
template void BuildContext::place(const PlacedPiece&, float*) const;
template void BuildContext::place(const PlacedPiece&, double*) const;

void BuildContext::poll(double fraction) const {
  if (!options.progress) return;
  const std::lock_guard<std::mutex> lock(progress_mutex_);
  Progress now = expected;
  now.fraction = fraction_ = std::max(fraction_, fraction);
  if (!options.progress(now)) throw Cancelled();
}

Star star_of(const FilmKey& key) {
  Star star;
  star.ends.reserve(key.ends.size());
  for (const FilmKey::StrutEnd& a : key.ends) {
    star.ends.push_back({Frame(unit(Vec3d{double(a.x), double(a.y), double(a.z)}), is_steep(a.z)),
                         a.radius / kQuanta, a.slope / kQuanta, 0, a.cut / kQuanta});
  }
  return star;
}

}  // namespace lamella
