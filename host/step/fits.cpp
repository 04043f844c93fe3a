#include "step/fits.hpp"

#include "step/fit.hpp"

namespace lamella {
namespace {

// Generous, for the faces of one film.
constexpr std::uint64_t kBytesPerFit = 1'000'000;

FaceSet disc(const LocalPiece& flat_end) {
  FaceSet set;
  set.rims = {{set.add_edge({0, 0, 0, {}})}};
  set.faces.push_back({0, 0, {}, {0}});
  set.add_vertex(cast<double>(flat_end.mesh.positions[0]));
  return set;
}

// A face for each control triangle serves any junction. Two kinds have something better.
Fit fit_junction(Range<const PlacedPiece* const> pieces, const Limits& limits) {
  const LocalPiece& first = *pieces[0]->local;
  if (pieces[0]->kind == PartKind::flat_end) return {disc(first)};
  if (Fit fit; pieces[0]->kind == PartKind::film) {
    Star star = star_of(first.key);
    star.find_clearances();
    if (fit_film(first, star, limits, fit.faces)) return fit;
  }
  return {fit_triangles(pieces), true};
}

}  // namespace

SharedFit Fits::fit(Range<const PlacedPiece* const> pieces) {
  const PlacedPiece& first = *pieces[0];
  const double scale = asked_.relative_tolerance ? 1 : first.placement.scale;
  const Limits limits{float(asked_.tolerance / scale), asked_.relative_tolerance};
  std::packaged_task<Fit()> task([&] { return fit_junction(pieces, limits); });
  SharedFit result = task.get_future().share();
  if (const std::uint64_t hash = context_.films.shared_hash(*first.local)) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const std::pair name(hash, limits.tolerance);
    if (const auto found = known_.find(name); found != known_.end()) return found->second;
    if (known_.size() * kBytesPerFit < context_.options.memory) known_[name] = result;
  }
  task();
  return result;
}

}  // namespace lamella
