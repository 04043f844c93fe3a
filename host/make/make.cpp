#include <fmt/format.h>

#include "geometry/bodies.hpp"
#include "geometry/capsule.hpp"
#include "geometry/parallel.hpp"
#include "graph/balls.hpp"
#include "graph/units.hpp"
#include "graph/validate.hpp"
#include "io/read/sizes.hpp"
#include "make/coverage.hpp"
#include "make/domain.hpp"
#include "make/inside.hpp"
#include "runtime/guarded.hpp"

namespace lamella {
namespace {

// The density is met to this share of itself, or as nearly as kMostTrials builds allow.
constexpr double kDensityError = 0.002;
constexpr int kMostTrials = 12;
// Shares of the domain without a lattice: over the first it is refused, and over the second a
// density is that of the rest.
constexpr double kMostEmpty = 0.5, kNegligibleEmpty = 0.02;
// A field is the mean of its nearest points, weighted by their inverse squared distance.
constexpr int kFieldNeighbours = 4;
// A density that is missed by more than this share is refused.
constexpr double kMostDensityError = 0.05;
// The search runs on the logarithms of radius and volume. It starts higher by this for each unit of
// density, since struts overlap, and bounds its slopes and steps by the others.
constexpr double kOverlapAllowance = 0.3, kLeastSlope = 0.3, kMostSlope = 3, kLongestStep = 0.7;
// With no radius given, a cell is this many radii wide, or this many of a graded lattice's
// thinnest.
constexpr double kCellInRadii = 10, kGradedCellInRadii = 15;
// Keeps a field's weight finite on one of its own points.
constexpr double kLeastDistance2 = 1e-100;
// Values that differ by less than this share are equal but for rounding.
constexpr double kSameValue = 1e-9;

class FieldSampler {
 public:
  explicit FieldSampler(const ScalarField& field) : field_(field) {
    if (field.points.empty() || field.points.size() != field.values.size())
      throw InputError("the radius field needs one value for each of its points");
    std::vector<Boxf> boxes;
    for (std::size_t k = 0; k < field.points.size(); ++k) {
      if (!std::isfinite(field.values[k] + norm(vec(field.points[k]))))
        throw InputError(fmt::format("point {} of the radius field is not a finite number", k));
      bounds.add(vec(field.points[k]));
      boxes.push_back(enclosing({local(field.points[k]), local(field.points[k])}));
    }
    tree_ = Bvh(std::move(boxes));
  }

  double operator()(const Point& p) const {
    std::array<std::uint32_t, kFieldNeighbours> taken{};
    taken.fill(kNone);
    const auto distance2 = [&](std::uint32_t k) {
      return std::count(taken.begin(), taken.end(), k) > 0 ? kInfinity
                                                           : norm2(vec(field_.points[k]) - vec(p));
    };
    double sum = 0, weights = 0;
    for (std::uint32_t& slot : taken) {
      const std::uint32_t k = tree_.nearest(cast<float>(local(p)), distance2);
      if (k == kNone) break;
      const double weight = 1 / (distance2(k) + kLeastDistance2);
      sum += weight * field_.values[k];
      weights += weight;
      slot = k;
    }
    return sum / weights;
  }

  Box bounds;

 private:
  Vec3d local(const Point& p) const { return vec(p) - vec(field_.points[0]); }

  const ScalarField& field_;
  Bvh tree_;
};

void grade(Lattice& lattice, const TriangleTree& tree, const MakeOptions& options) {
  auto [low, high] = options.radius;
  if (low == 0 && high == 0) {
    low = std::min({options.size[0], options.size[1], options.size[2]}) /
          (options.grading == Grading::none ? kCellInRadii : kGradedCellInRadii);
    high = 2 * low;
    if (options.density == 0)
      lattice.warnings.push_back(fmt::format(
          "no radius was given, so it starts at {:.6g}; set one with `radius` or `density`", low));
  }
  if (options.grading == Grading::none) return set_radius(lattice, low);
  if (!(low > 0 && high > 0))
    throw InputError("graded radii need two values for `radius`, such as 0.2 and 0.5");
  std::optional<FieldSampler> field;
  if (options.grading == Grading::field &&
      !field.emplace(options.field).bounds.overlaps(tree.bounds())) {
    throw InputError("the radius field lies outside the domain; check its units and position");
  }
  std::vector<double> values(lattice.nodes.size());
  for_each_index(values.size(), 1024, [&](std::size_t n) {
    const Point& p = lattice.nodes[n];
    values[n] = field                               ? (*field)(p)
                : options.grading == Grading::depth ? norm(tree.nearest(vec(p)).point - vec(p))
                                                    : p[int(options.grading) - int(Grading::x)];
  });
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double first = *least, range = *most - *least, from = low, to = high;
  const auto radius = [&](std::uint32_t n) {
    return range > kSameValue * std::abs(first) ? from + (to - from) * (values[n] - first) / range
                                                : from;
  };
  for (Strut& s : lattice.struts) s = {s.a, s.b, radius(s.a), radius(s.b)};
}

// The steps from a bare graph to the lattice, which a search for a density repeats.
class Finisher {
 public:
  Finisher(const Domain& domain, const MakeOptions& options)
      : surface(surface_of(domain)),
        tree(tree_of(surface)),
        bodies(bodies_of(surface)),
        coverage(bodies, options.size),
        domain_(domain),
        options_(options) {}

  // Returns whether struts were dropped that had a length.
  bool tidy(Lattice& lattice) const {
    CleanOptions cleaning;
    cleaning.drop_dangling = options_.drop_stubs;
    cleaning.join_collinear = false;
    clean(lattice, cleaning);
    if (lattice.struts.empty())
      throw InputError("no strut fits in the domain; make `size` or the radius smaller");
    const bool dropped = coverage.drop_scraps(lattice) || lattice.cleaning.dangling_struts > 0;
    lattice.node_numbers = {};
    lattice.strut_numbers = {};
    return dropped;
  }

  Lattice finish(Lattice lattice, double scale) const {
    for (Strut& s : lattice.struts) s = {s.a, s.b, scale * s.radius_a, scale * s.radius_b};
    if (options_.node_radius != 0)
      set_node_radius(lattice, options_.node_radius, options_.relative_node_radius);
    if (!options_.keep_inside) return lattice;
    bring_inside(lattice, domain_, surface, tree, options_.size);
    tidy(lattice);
    return lattice;
  }

  // Throws InputError if they are most of the domain.
  Coverage::Gaps find_gaps(const Lattice& lattice) const {
    Coverage::Gaps gaps = coverage.find_gaps(lattice);
    if (gaps.share > kMostEmpty)
      throw InputError(fmt::format(
          "{:.0f} % of the domain would have no lattice, {}; the cells do not join up there, so "
          "make "
          "`size` smaller than the walls are thick{}",
          100 * gaps.share, gaps.places, options_.keep_inside ? ", and the struts thinner" : ""));
    return gaps;
  }

  const Solid surface;
  const TriangleTree tree;
  const std::vector<Solid> bodies;
  const Coverage coverage;

 private:
  const Domain& domain_;
  const MakeOptions& options_;
};

void warn_of_unused_sizes(const Lattice& cell, std::vector<std::string>& warnings) {
  const double least = radius_range(cell).thinnest;
  const bool is_graded = std::any_of(cell.struts.begin(), cell.struts.end(), [&](const Strut& s) {
    return std::max(s.radius_a, s.radius_b) > least;
  });
  if (is_graded ||
      std::any_of(cell.balls.begin(), cell.balls.end(), [](double r) { return r > 0; }))
    warnings.emplace_back(
        "the cell's own radii and balls were not used; see `radius` and `node_radius`");
}

// The secant method on logarithms, kept inside what is known to bracket the answer.
Lattice meet_density(const Lattice& graph, const Finisher& finisher, double volume,
                     const MakeOptions& options, BuildOptions build) {
  build.verify = false;
  build.crowded = Crowded::fuse;
  double plain = 0;
  for (std::size_t s = 0; s < graph.struts.size(); ++s) {
    const Capsule capsule = Capsule::of(graph, s);
    plain += kPi * capsule.length * std::pow(capsule.radius_at(capsule.length / 2), 2);
  }
  double x = std::log(options.density * volume / plain) / 2 + kOverlapAllowance * options.density,
         low = -kInfinity, high = kInfinity;
  double last_x = 0, last_error = 0, best_error = kInfinity;
  Lattice best;
  for (int trial = 0; trial < kMostTrials && best_error > kDensityError; ++trial) {
    Lattice lattice = finisher.finish(graph, std::exp(x));
    const double error =
        std::log(lamella::build(lattice, build).volume / (options.density * volume));
    if (std::abs(error) < best_error) best = std::move(lattice);
    best_error = std::min(best_error, std::abs(error));
    if (error < 0) {
      low = x;
    } else {
      high = x;
    }
    const double slope =
        trial == 0 ? 2 - options.density
                   : std::clamp((error - last_error) / (x - last_x), kLeastSlope, kMostSlope);
    last_x = x;
    last_error = error;
    x -= std::clamp(error / slope, -kLongestStep, kLongestStep);
    if (x <= low || x >= high) x = (low + high) / 2;
  }
  if (best_error > kMostDensityError)
    throw GeometryError(fmt::format(
        "no radius gives a density of {}; lower it, or make `size` smaller", options.density));
  if (best_error > 5 * kDensityError)
    best.warnings.push_back(
        fmt::format("the density is {:.1f} % off what was asked", 100 * best_error));
  return best;
}

}  // namespace

Lattice make_lattice(const Domain& domain, const MakeOptions& options, const BuildOptions& build) {
  if (!(options.density >= 0 && options.density < 1))
    throw InputError("`density` is a share of the volume, between 0 and 1");
  return run_guarded(build, [&] {
    const Finisher finisher(domain, options);
    Lattice lattice = fill(domain, finisher.bodies, options, build);
    lattice.unit = options.unit;
    if (options.custom) warn_of_unused_sizes(*options.custom, lattice.warnings);
    if (finisher.coverage.bodies_overlap())
      lattice.warnings.emplace_back(
          "the part's bodies overlap, and a density counts what they share "
          "twice; unite them in your CAD program");
    // A box of known cells is clean as it is made, and may be very large.
    const bool is_clean = std::holds_alternative<BoxDomain>(domain) && !options.custom &&
                          options.cell != "voronoi" && options.cell != "tet" && !options.drop_stubs;
    const bool has_lost_struts = !is_clean && finisher.tidy(lattice);
    const bool is_part = std::holds_alternative<Solid>(domain);
    Coverage::Gaps gaps =
        is_part || has_lost_struts ? finisher.find_gaps(lattice) : Coverage::Gaps{};
    // What is left must not swell to make up for what is not.
    const double filled = gaps.share > kNegligibleEmpty ? 1 - gaps.share : 1;
    grade(lattice, finisher.tree, options);
    lattice = options.density > 0
                  ? meet_density(lattice, finisher, filled * domain_volume(domain), options, build)
                  : finisher.finish(std::move(lattice), 1);
    if (options.keep_inside && is_part) gaps = finisher.find_gaps(lattice);
    if (gaps.share > 0)
      lattice.warnings.push_back(fmt::format(
          "{:.2g} % of the domain has no lattice, {}{}; a smaller `size` fills thinner walls",
          100 * gaps.share, gaps.places,
          options.density > 0 && filled < 1 ? ", and the density is that of the rest" : ""));
    return lattice;
  });
}

ScalarField read_field(const std::string& path, const std::string& name) {
  Source source = read_source(path, Purpose::field);
  std::vector<Array>& arrays = source.node_arrays;
  arrays.erase(std::remove_if(arrays.begin(), arrays.end(),
                              [](const Array& array) { return array.values.empty(); }),
               arrays.end());
  if (arrays.empty()) throw InputError(path + " has no values at its points");
  auto found = std::find_if(arrays.begin(), arrays.end(), [&](const Array& array) {
    return name.empty() ? arrays.size() == 1 : lower(array.name) == lower(name);
  });
  if (found == arrays.end() && lower(name) == "radius") {
    found = std::find_if(arrays.begin(), arrays.end(),
                         [](const Array& array) { return SizeName(array.name).fit != Fit::none; });
  }
  if (found == arrays.end()) {
    std::vector<std::string> names;
    for (const Array& array : arrays) names.push_back(array.name);
    throw InputError(
        fmt::format("{} has the arrays {}; name one with `field_name`", path, quote_all(names)));
  }
  if (found->values.size() != source.lattice.nodes.size())
    source.fail("some points have no number for " + quote(found->name));
  return {std::move(source.lattice.nodes), std::move(found->values),
          std::move(source.lattice.files)};
}

double overhanging_share(const Lattice& lattice, double degrees) {
  validate_graph(lattice);
  std::size_t count = 0;
  for (std::size_t s = 0; s < lattice.struts.size(); ++s)
    count += std::abs(Capsule::of(lattice, s).axis.z) < std::cos(degrees * kPi / 180) - kSameValue;
  return double(count) / double(std::max<std::size_t>(lattice.struts.size(), 1));
}

double mass_of(double volume, Unit unit, double grams_per_cubic_centimetre) {
  return volume * std::pow(100 * metres(unit), 3) * grams_per_cubic_centimetre;
}

}  // namespace lamella
