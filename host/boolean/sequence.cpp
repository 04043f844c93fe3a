#include "boolean/sequence.hpp"

namespace lamella {
namespace {

// By point: whether triangles that are not in the mesh have it too.
std::vector<bool> find_border(const TriangleMesh& mesh) {
  std::vector<std::uint64_t> unmatched(mesh.points.size());  // Sums to zero on a closed fan.
  for (const Triangle& t : mesh.triangles) {
    for_each_side(t, [&](std::uint32_t a, std::uint32_t b) {
      unmatched[a] += mix_hash(1, b);
      unmatched[b] -= mix_hash(1, a);
    });
  }
  return {unmatched.begin(), unmatched.end()};
}

// The zone as the steps so far have left it. Its points keep their numbers.
class Sequence {
 public:
  Sequence(ContactZone zone, const JoinLengths& lengths)
      : zone_(std::move(zone)),
        lengths_(lengths),
        sources_(zone_.mesh.triangles.size()),
        own_sources_(std::uint32_t(sources_.size())),
        all_sources_(own_sources_) {
    std::iota(sources_.begin(), sources_.end(), 0U);
  }

  void apply(const BooleanStep& step, Windings windings, const std::function<void()>& poll) {
    const std::vector<Fate> fates = find_fates(zone_.mesh, {step}, lengths_.margin());
    if (2 * std::count(fates.begin(), fates.end(), kHeld) > long(fates.size()))
      return apply_to_all(step, std::move(windings), poll);
    const std::vector<std::uint32_t> held = with_fate(fates, kHeld),
                                     passed = with_fate(fates, kPassed);
    StepWindings of_rest{std::move(windings)};
    add_windings(zone_.mesh, fates, {step}, of_rest);
    std::vector<std::uint32_t> points;
    ContactZone contact = contact_of(held, passed, points);
    contact.windings = std::move(of_rest[0]);
    const Combined cut = combine(contact, step, lengths_, poll);
    contact = {};
    take_points(cut.mesh.points, points);
    merge(step, held, passed, cut, points);
  }

  // Where most of the zone is near the solid, this saves a copy.
  void apply_to_all(const BooleanStep& step, Windings windings, const std::function<void()>& poll) {
    std::vector<bool> is_fixed = std::exchange(zone_.is_fixed, find_border(zone_.mesh));
    for (std::size_t v = 0; v < is_fixed.size(); ++v)
      zone_.is_fixed[v] = zone_.is_fixed[v] || is_fixed[v];
    zone_.windings = std::move(windings);
    zone_.first_of_solids =
        std::lower_bound(sources_.begin(), sources_.end(), own_sources_) - sources_.begin();
    Combined cut = combine(zone_, step, lengths_, poll);
    for (std::uint32_t& source : cut.sources) {
      const bool is_own = source < sources_.size();
      source = is_own ? sources_[source] : all_sources_ + source - std::uint32_t(sources_.size());
    }
    zone_.mesh = std::move(cut.mesh);
    zone_.is_fixed = std::move(is_fixed);
    sources_ = std::move(cut.sources);
    end_step(step);
  }

  Combined finish() { return {std::move(zone_.mesh), std::move(sources_)}; }

 private:
  // `points` gets the zone's number for each of its own.
  ContactZone contact_of(const std::vector<std::uint32_t>& held,
                         const std::vector<std::uint32_t>& passed,
                         std::vector<std::uint32_t>& points) {
    Selection near = select(zone_.mesh, held);
    ContactZone contact{{}, find_border(near.mesh)};
    points = std::move(near.vertices);
    std::vector<std::uint32_t> index(zone_.mesh.points.size(), kNone);
    for (std::uint32_t v = 0; v < points.size(); ++v) {
      index[points[v]] = v;
      if (zone_.is_fixed[points[v]]) contact.is_fixed[v] = true;
    }
    contact.witnesses = witnesses_of(near.mesh, passed);
    contact.mesh = std::move(near.mesh);
    for (Triangle& t : contact.witnesses) {
      for (std::uint32_t& v : t) {
        if (index[v] == kNone) {
          index[v] = std::uint32_t(points.size());
          points.push_back(v);
          contact.mesh.points.push_back(zone_.mesh.points[v]);
          contact.is_fixed.push_back(true);
        }
        v = index[v];
      }
    }
    const auto is_own = [&](std::uint32_t t) { return sources_[t] < own_sources_; };
    contact.first_of_solids = std::partition_point(held.begin(), held.end(), is_own) - held.begin();
    return contact;
  }

  std::vector<Triangle> witnesses_of(const TriangleMesh& near,
                                     const std::vector<std::uint32_t>& passed) {
    std::vector<Triangle> others = zone_.witnesses;
    for (const std::uint32_t t : passed) others.push_back(zone_.mesh.triangles[t]);
    std::swap(others, zone_.mesh.triangles);
    const std::vector<std::uint32_t> listed =
        triangles_in_reach(zone_.mesh, near, lengths_.margin());
    std::swap(others, zone_.mesh.triangles);
    std::vector<Triangle> found;
    for (const std::uint32_t t : listed) found.push_back(others[t]);
    return found;
  }

  void take_points(const std::vector<Vec3d>& cut, std::vector<std::uint32_t>& points) {
    std::vector<Vec3d>& all = zone_.mesh.points;
    all.reserve(all.size() + cut.size() - points.size());
    for (std::size_t v = 0; v < cut.size(); ++v) {
      if (v < points.size()) {
        all[points[v]] = cut[v];
      } else {
        points.push_back(std::uint32_t(all.size()));
        all.push_back(cut[v]);
      }
    }
  }

  void merge(const BooleanStep& step, const std::vector<std::uint32_t>& held,
             const std::vector<std::uint32_t>& passed, const Combined& cut,
             const std::vector<std::uint32_t>& points) {
    std::vector<Triangle> triangles;
    std::vector<std::uint32_t> sources;
    triangles.reserve(passed.size() + cut.sources.size());
    sources.reserve(triangles.capacity());
    const auto add = [&](const Triangle& t, std::uint32_t source) {
      triangles.push_back(t);
      sources.push_back(source);
    };
    auto next = passed.begin();
    const auto pass_until = [&](std::uint32_t end) {
      for (; next != passed.end() && *next < end; ++next) {
        const Triangle& t = zone_.mesh.triangles[*next];
        add(step.turns_surface() ? turned(t) : t, sources_[*next]);
      }
    };
    for (std::size_t k = 0; k < cut.sources.size(); ++k) {
      const std::uint32_t source = cut.sources[k];
      const auto [a, b, c] = cut.mesh.triangles[k];
      const bool is_held = source < held.size();
      pass_until(is_held ? held[source] : kNone);
      add({points[a], points[b], points[c]},
          is_held ? sources_[held[source]] : all_sources_ + source - std::uint32_t(held.size()));
    }
    pass_until(kNone);
    zone_.mesh.triangles = std::move(triangles);
    sources_ = std::move(sources);
    end_step(step);
  }

  void end_step(const BooleanStep& step) {
    zone_.is_fixed.resize(zone_.mesh.points.size());
    all_sources_ += std::uint32_t(step.solid->mesh().triangles.size());
    if (step.turns_surface()) turn_over(zone_.witnesses);
  }

  ContactZone zone_;
  const JoinLengths& lengths_;
  std::vector<std::uint32_t> sources_;
  std::uint32_t own_sources_, all_sources_;  // How many the zone had, and with the solids so far.
};

}  // namespace

Combined combine_all(ContactZone zone, const BooleanSteps& steps, const StepWindings& windings,
                     const JoinLengths& lengths, const std::function<void()>& poll) {
  Sequence sequence(std::move(zone), lengths);
  if (steps.size() == 1) {
    sequence.apply_to_all(steps[0], windings[0], poll);
  } else {
    for (std::size_t k = 0; k < steps.size(); ++k) sequence.apply(steps[k], windings[k], poll);
  }
  return sequence.finish();
}

}  // namespace lamella
