#include "io/read/sizes.hpp"

#include <fmt/format.h>

#include <functional>

#include "graph/balls.hpp"
#include "graph/units.hpp"

namespace lamella {
namespace {

// Two arrays say the same if their radii differ by less than this share, as rounding makes them.
constexpr double kSameSize = 0.01;
// More arrays than this with names of sizes are not compared with each other.
constexpr std::size_t kMostCandidates = 256;

constexpr const char* kMeasureNames[] = {"radius", "diameter", "area"};
constexpr const char* kMeasurePlurals[] = {"radii", "diameters", "areas"};

// One name in `radius_from`.
struct Wish {
  std::string name;
  std::optional<Measure> measure;
};

std::vector<Wish> wishes_of(const Source& source) {
  std::vector<Wish> wishes;
  for (const std::string_view entry : split_at(source.options.radius_from, ',')) {
    if (entry.empty()) continue;
    Wish& wish = wishes.emplace_back(Wish{std::string(entry), {}});
    const std::size_t colon = entry.rfind(':');
    for (int k = 0; k < 3 && colon != std::string_view::npos; ++k) {
      if (lower(entry.substr(colon + 1)) == kMeasureNames[k])
        wish = {std::string(entry.substr(0, colon)), Measure(k)};
    }
  }
  return wishes;
}

// Letter case matters only where it tells two arrays apart.
const Array* find_array(const std::vector<Array>& arrays, const std::string& name) {
  const Array* found = nullptr;
  for (const Array& array : arrays) {
    if (array.name == name) return &array;
    if (found == nullptr && lower(array.name) == lower(name)) found = &array;
  }
  return found;
}

struct Candidate {
  Sizes sizes;
  Fit fit;
  SizeOf owner;

  bool has_two() const { return sizes.arrays[0] != sizes.arrays[1]; }
  bool uses(const Array& array) const {
    return &array == sizes.arrays[0] || &array == sizes.arrays[1];
  }
  std::string names() const {
    return quote(sizes.arrays[0]->name) + (has_two() ? " and " + quote(sizes.arrays[1]->name) : "");
  }
  std::string as_option() const {
    return sizes.arrays[0]->name + (has_two() ? "," + sizes.arrays[1]->name : "");
  }
};

FileUnit unit_of(const Array& array) { return array.unit ? array.unit : Name(array.name).unit; }

// A single radius agrees with a taper if it lies between the taper's two.
bool agree(Sizes a, Sizes b) {
  const FileUnit from = unit_of(*b.arrays[0]), to = unit_of(*a.arrays[0]);
  if (from && to) b.scales.fill(from.factor_to(to).value_or(1));
  for (std::size_t item = 0; item < a.arrays[0]->size(); ++item) {
    const auto [a_low, a_high] = std::minmax({a.radius(item, 0), a.radius(item, 1)});
    const auto [b_low, b_high] = std::minmax({b.radius(item, 0), b.radius(item, 1)});
    const double slack = kSameSize * std::max({a_high, b_high, 0.0});
    const bool same = a_low == a_high || b_low == b_high
                          ? a_low <= b_high + slack && b_low <= a_high + slack
                          : std::abs(a.radius(item, 0) - b.radius(item, 0)) <= slack &&
                                std::abs(a.radius(item, 1) - b.radius(item, 1)) <= slack;
    if (!same) return false;
  }
  return true;
}

// The arrays of one place, the lines or the points.
class Chooser {
 public:
  Chooser(const std::vector<Array>& arrays, Source& source, bool on_lines)
      : arrays_(arrays), source_(source), on_lines_(on_lines) {
    for (const Array& array : arrays) names_.emplace_back(array.name);
    for (std::size_t k = 0; k < arrays.size(); ++k) {
      if (names_[k].fit != Fit::none && is_usable(arrays[k])) add_candidates(k);
    }
  }

  // What `radius_from` names here.
  std::optional<Candidate> wished() const {
    std::vector<Candidate> found;
    for (const Wish& wish : wishes_of(source_)) {
      const Array* array = find_array(arrays_, wish.name);
      if (array == nullptr) continue;
      if (array->values.empty() || array->width > (on_lines_ ? 2U : 1U))
        source_.fail(quote(array->name) + " does not hold a number for each " + item() +
                     ", so `radius_from` cannot name it");
      const SizeName name(array->name);
      found.push_back(
          {{{array, array}, wish.measure.value_or(name.measure)}, Fit::exact, name.owner});
      source_.met_wishes.insert(wish.name);
    }
    if (found.size() > (on_lines_ ? 2U : 1U) ||
        (found.size() == 2 && found[0].sizes.measure != found[1].sizes.measure))
      source_.fail(
          "`radius_from` takes one name for the struts or one for each of their ends, "
          "and one for the nodes");
    if (found.empty()) return std::nullopt;
    found[0].sizes.arrays[1] = found.back().sizes.arrays[0];
    return found[0];
  }

  // With `option_start`, two that fit equally well and disagree are refused with a value for
  // --radius-from that starts so.
  std::optional<Candidate> best(const std::function<bool(const Candidate&)>& counts,
                                const std::optional<std::string>& option_start) const {
    std::vector<Candidate> ranked;
    std::copy_if(candidates_.begin(), candidates_.end(), std::back_inserter(ranked), counts);
    const auto rank = [](const Candidate& c) {
      return std::tuple(-int(c.fit), !c.has_two(), c.sizes.measure, c.as_option());
    };
    std::stable_sort(ranked.begin(), ranked.end(),
                     [&](const Candidate& a, const Candidate& b) { return rank(a) < rank(b); });
    if (ranked.empty()) return std::nullopt;
    const Candidate& first = ranked[0];
    for (const Candidate& other : ranked) {
      if (!option_start || &other == &first || other.fit != first.fit ||
          agree(first.sizes, other.sizes))
        continue;
      source_.fail(fmt::format(
          "the {0}s' sizes could be {1} or {2}, which differ; choose with `radius_from = {3}{4}` "
          "or `radius_from = {3}{5}`",
          item(), first.names(), other.names(), *option_start, first.as_option(),
          other.as_option()));
    }
    return first;
  }

  // Returns it in the unit of the coordinates, and says in `from` what it is.
  Sizes take(Candidate chosen, std::string& from) {
    Sizes& sizes = chosen.sizes;
    const Array& array = *sizes.arrays[0];
    taken_.push_back(chosen);
    for (int end = 0; end < 2; ++end) sizes.scales[end] = scale_of(*sizes.arrays[end]);
    from = fmt::format("the {} {}{} {}, as {}", item(), noun(), chosen.has_two() ? "s" : "",
                       chosen.names(), kMeasurePlurals[int(sizes.measure)]);
    if (on_lines_ && source_.options.radius) return sizes;
    if (array.width == 2)
      source_.warn(chosen.names() +
                   " has two values for each strut, which are taken as its two ends'");
    if (chosen.fit <= Fit::doubtful || (chosen.fit == Fit::implied && !source_.is_table))
      source_.warn("by its name alone, sizes come from " + from +
                   "; if that is wrong, give `radius_from` or `radius`");
    return sizes;
  }

  void warn_of_the_rest() const {
    for (std::size_t k = 0; k < arrays_.size(); ++k) {
      const Array& array = arrays_[k];
      source_.array_names.insert(array.name);
      if (!(source_.is_table || names_[k].has_size_word) || is_accounted_for(array)) continue;
      source_.warn(fmt::format("the {} {} was not used", noun(), quote(array.name)));
    }
  }

 private:
  const char* noun() const { return source_.is_table ? "column" : "array"; }
  std::string item() const { return on_lines_ ? "strut" : "node"; }

  bool is_usable(const Array& array) const {
    const bool is_red = lower(array.name) == "r" && find_array(arrays_, "g") != nullptr &&
                        find_array(arrays_, "b") != nullptr;
    // Beside "r_out", "r_in" is the inner radius and not one in inches.
    const std::size_t stem = array.name.size() - std::min<std::size_t>(array.name.size(), 2);
    const bool is_inner = lower(array.name.substr(stem)) == "in" &&
                          find_array(arrays_, array.name.substr(0, stem) + "out") != nullptr;
    if (array.values.empty() || array.width > (on_lines_ ? 2U : 1U) || is_red || is_inner)
      return false;
    return source_.is_table ||
           std::any_of(array.values.begin(), array.values.end(), [](double x) { return x > 0; });
  }

  void add_candidates(std::size_t k) {
    if (candidates_.size() > kMostCandidates)
      source_.fail("over 256 columns or arrays are named like a size; remove those not needed");
    const SizeName& own = names_[k];
    // People name a table's columns, and a letter there means what the word would.
    const bool is_brief = own.fit == Fit::letter || own.fit == Fit::short_form;
    Candidate one{{{&arrays_[k], &arrays_[k]}, own.measure},
                  is_brief && source_.is_table ? Fit::exact : own.fit,
                  own.owner};
    if (own.name.end == End::none) return candidates_.push_back(one);
    bool has_partner = false;
    for (std::size_t j = 0; j < arrays_.size() && on_lines_; ++j) {
      if (names_[j].name.words != own.name.words || !is_usable(arrays_[j])) continue;
      for (const auto& [first, second] : kEndPairs) {
        has_partner |= own.name.end == second && names_[j].name.end == first;
        if (own.name.end != first || names_[j].name.end != second) continue;
        has_partner = true;
        candidates_.push_back({{{&arrays_[k], &arrays_[j]}, own.measure},
                               one.fit == Fit::short_form ? Fit::exact : one.fit,
                               own.owner});
      }
    }
    if (has_partner || own.name.end == End::two || own.name.end == End::second) return;
    one.fit = std::min(one.fit, Fit::doubtful);
    candidates_.push_back(one);
  }

  // It was taken, or says the same as one that was.
  bool is_accounted_for(const Array& array) const {
    return std::any_of(taken_.begin(), taken_.end(), [&](const Candidate& taken) {
      return taken.uses(array) ||
             std::any_of(candidates_.begin(), candidates_.end(), [&](const Candidate& other) {
               return other.uses(array) && agree(taken.sizes, other.sizes);
             });
    });
  }

  double scale_of(const Array& array) {
    const FileUnit own = unit_of(array);
    if (!own) return 1;
    const Unit given = source_.options.unit;
    if (!source_.unit && given != Unit::unknown)
      source_.set_unit({unit_name(given), metres(given)});
    if (!source_.unit) {
      source_.set_unit(own);
      if (own.metres != metres(Unit::millimeter))
        source_.warn(
            fmt::format("only {} names a unit, so the coordinates are taken to be in {} "
                        "too; if they are not, give `unit`",
                        quote(array.name), own.name));
    }
    const auto factor = own.factor_to(source_.unit);
    if (!factor)
      source_.fail(
          fmt::format("{} is in {} and the coordinates are in {}; convert them to one unit",
                      quote(array.name), own.name, source_.unit.name));
    return *factor;
  }

  const std::vector<Array>& arrays_;
  Source& source_;
  bool on_lines_;
  std::vector<SizeName> names_;
  std::vector<Candidate> candidates_, taken_;
};

bool has_strut_radii(const Lattice& lattice) {
  return std::any_of(lattice.struts.begin(), lattice.struts.end(),
                     [](const Strut& s) { return s.radius_a != 0; });
}

// A ball that is no larger than a strut at its node adds nothing, and would keep pieces of one
// strut from being joined.
void add_balls(const Sizes& sizes, Source& source) {
  Lattice& lattice = source.lattice;
  const std::vector<double> widest = widest_at_nodes(lattice);
  lattice.balls.resize(lattice.nodes.size());
  for (std::size_t n = 0; n < lattice.nodes.size(); ++n) {
    if (sizes.radius(n, 0) > source.options.radius.value_or(widest[n]))
      lattice.balls[n] = sizes.radius(n, 0);
  }
}

}  // namespace

double Sizes::value(std::size_t item, int end) const {
  const Array& array = *arrays[end];
  return array.values[item * array.width + (array.width == 2 ? end : 0)];
}

double Sizes::radius(std::size_t item, int end) const {
  if (!*this) return 0;
  const double size = value(item, end);
  if (!(size > 0)) return kNoSize;
  if (measure == Measure::area) return scales[end] * radius_of_area(size);
  return scales[end] * (measure == Measure::diameter ? size / 2 : size);
}

bool is_needed(std::string_view name, const Source& source) {
  const std::vector<Wish> wishes = wishes_of(source);
  return SizeName(name).fit != Fit::none ||
         std::any_of(wishes.begin(), wishes.end(),
                     [&](const Wish& wish) { return lower(wish.name) == lower(name); });
}

Sizes choose_strut_sizes(const std::vector<Array>& arrays, Source& source, bool has_lines) {
  if (source.purpose != Purpose::lattice) return {};
  Chooser lines(arrays, source, true);
  const Chooser points(source.node_arrays, source, false);
  std::optional<Candidate> chosen = lines.wished();
  const std::optional<Candidate> wished_on_points = points.wished();
  if (!chosen && (!wished_on_points || wished_on_points->owner == SizeOf::ball)) {
    const auto is_sure = [](const Candidate& c) {
      return c.fit >= Fit::short_form && c.owner != SizeOf::ball;
    };
    const bool points_are_surer = points.best(is_sure, std::nullopt).has_value();
    const auto counts = [&](const Candidate& c) {
      // A face's area is no cross-section.
      if (c.sizes.measure == Measure::area && !has_lines) return false;
      return c.owner < SizeOf::node && !(c.fit == Fit::letter && points_are_surer);
    };
    chosen =
        lines.best(counts, source.options.radius ? std::nullopt : std::optional(std::string()));
  }
  const Sizes sizes = chosen ? lines.take(*chosen, source.lattice.radii_from) : Sizes{};
  if (chosen) source.strut_size_option = chosen->as_option();
  lines.warn_of_the_rest();
  return sizes;
}

void apply_node_sizes(Source& source) {
  Lattice& lattice = source.lattice;
  for (Array& array : source.node_arrays) {
    if (!array.values.empty()) array.values.resize(array.width * lattice.nodes.size(), NAN);
  }
  Chooser points(source.node_arrays, source, false);
  std::optional<Candidate> balls = points.wished(), struts;
  const bool is_replaced = source.options.radius.has_value();
  if (!has_strut_radii(lattice)) {
    if (balls && !(is_replaced && balls->owner == SizeOf::ball)) std::swap(balls, struts);
    const auto counts = [](const Candidate& c) {
      return c.owner != SizeOf::ball && c.sizes.measure != Measure::area;
    };
    // Beside a size that is named the struts', one that is named the nodes' is a ball.
    const auto is_named_so = [&](const Candidate& c) {
      return counts(c) && c.owner != SizeOf::node;
    };
    const auto option = is_replaced ? std::nullopt : std::optional(std::string());
    if (!struts) struts = points.best(is_named_so, option);
    if (!struts) struts = points.best(counts, option);
  }
  if (struts) {
    const Sizes sizes = points.take(*struts, lattice.radii_from);
    for (Strut& s : lattice.struts) s = {s.a, s.b, sizes.radius(s.a, 0), sizes.radius(s.b, 0)};
  }
  const auto could_be_ball = [&](const Candidate& c) {
    if (c.sizes.measure == Measure::area || c.fit == Fit::letter || c.fit == Fit::implied)
      return false;
    if (struts) return c.owner >= SizeOf::node && !struts->uses(*c.sizes.arrays[0]);
    return c.owner != SizeOf::strut;
  };
  const bool wants_balls = source.options.node_radius == 0;
  const std::string option = source.strut_size_option.empty() ? "" : source.strut_size_option + ",";
  if (!balls)
    balls = points.best(could_be_ball, wants_balls ? std::optional(option) : std::nullopt);
  if (balls) add_balls(points.take(*balls, lattice.balls_from), source);
  points.warn_of_the_rest();
  if (!is_replaced && !source.is_table && !source.array_names.empty() && !has_strut_radii(lattice))
    source.warn("no array gives the struts' radii; `radius_from` can name one of " +
                quote_all(source.array_names));
}

void require_wishes_met(const Source& source) {
  for (const Wish& wish : wishes_of(source)) {
    if (source.met_wishes.count(wish.name) > 0) continue;
    source.fail("`radius_from` names " + quote(wish.name) + ", but the file has " +
                (source.array_names.empty() ? "no column or array that could give radii"
                                            : "only " + quote_all(source.array_names)));
  }
}

}  // namespace lamella
