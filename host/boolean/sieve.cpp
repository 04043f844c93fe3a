#include "boolean/sieve.hpp"

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

// None of the listed triangles meets the solid's surface, so one vertex answers for each shell.
void drop_shells(const TriangleMesh& piece, const BooleanStep& step, Fate dropped,
                 const std::vector<std::uint32_t>& listed, std::vector<Fate>& fates) {
  DisjointSets sets(piece.points.size());
  for (const std::uint32_t t : listed) {
    sets.unite(piece.triangles[t][0], piece.triangles[t][1]);
    sets.unite(piece.triangles[t][0], piece.triangles[t][2]);
  }
  std::vector<Fate> of_shell(piece.points.size(), kHeld);
  for (const std::uint32_t t : listed) {
    const std::uint32_t root = sets.find(piece.triangles[t][0]);
    if (of_shell[root] == kHeld)
      of_shell[root] = step.keeps(piece.points[root]) ? kPassed : dropped;
    fates[t] = of_shell[root];
  }
}

bool is_clear_and_kept(const Vec3d& p, const BooleanSteps& steps, double band) {
  return std::all_of(steps.begin(), steps.end(), [&](const BooleanStep& step) {
    return step.solid->tree().nearest(p, band).triangle == kNone && step.keeps(p);
  });
}

}  // namespace

std::vector<Fate> find_fates(const TriangleMesh& piece, const BooleanSteps& steps, double margin) {
  std::vector<Fate> fates(piece.triangles.size(), kPassed);
  std::vector<std::uint32_t> left(fates.size());
  std::iota(left.begin(), left.end(), 0U);
  const auto narrow = [&] {
    const auto is_decided = [&](std::uint32_t t) { return fates[t] != kPassed; };
    left.erase(std::remove_if(left.begin(), left.end(), is_decided), left.end());
  };
  const Box box = box_around(piece.points);
  for (Fate k = 0; k < steps.size() && !left.empty(); ++k) {
    if (steps[k].solid->may_reach(box.padded(margin))) {
      for (const std::uint32_t t : steps[k].solid->close_triangles(piece, left, margin))
        fates[t] = kHeld;
      narrow();
      drop_shells(piece, steps[k], k, left, fates);
    } else if (!steps[k].keeps(box.centre())) {
      for (const std::uint32_t t : left) fates[t] = k;
    }
    narrow();
  }
  return fates;
}

std::vector<std::uint32_t> with_fate(const std::vector<Fate>& fates, Fate fate) {
  std::vector<std::uint32_t> found;
  found.reserve(std::count(fates.begin(), fates.end(), fate));
  for (std::uint32_t t = 0; t < fates.size(); ++t) {
    if (fates[t] == fate) found.push_back(t);
  }
  return found;
}

void add_windings(const TriangleMesh& piece, const std::vector<Fate>& fates,
                  const BooleanSteps& steps, StepWindings& windings) {
  windings.resize(steps.size());
  const Box box = box_around(piece.points);
  int sign = 1;
  for (Fate k = 0; k < steps.size(); sign *= steps[k++].turns_surface() ? -1 : 1) {
    if (!steps[k].solid->has_ray_through(box)) continue;
    for (std::size_t t = 0; t < piece.triangles.size(); ++t) {
      if (fates[t] != kHeld && fates[t] >= k)
        steps[k].solid->add_winding(piece.corners(t), sign, windings[k]);
    }
  }
}

std::optional<bool> passes_whole(const Box& box, const BooleanSteps& steps, double margin) {
  for (const BooleanStep& step : steps) {
    if (step.solid->may_reach(box.padded(margin)) || step.solid->has_ray_through(box))
      return std::nullopt;
    if (!step.keeps(box.centre())) return false;
  }
  return true;
}

// The border's edges are sorted with the triangles, which saves asking for most of its vertices.
Sifted sift(TriangleMesh& piece, const std::vector<std::array<std::uint32_t, 2>>& border,
            const BooleanSteps& steps, const JoinLengths& lengths, const Vec3d& apex) {
  const std::size_t count = piece.triangles.size();
  for (const auto& [a, b] : border) piece.triangles.push_back({a, b, b});
  const std::vector<Fate> fates = find_fates(piece, steps, lengths.margin());

  Sifted out;
  out.is_kept.resize(piece.points.size());
  std::vector<bool> is_known(piece.points.size());
  std::vector<Triangle> passed;
  for (std::uint32_t t = 0; t < fates.size(); ++t) {
    if (fates[t] == kHeld) {
      if (t < count) out.held.push_back(t);
      continue;
    }
    if (fates[t] == kPassed) passed.push_back(piece.triangles[t]);
    for (const std::uint32_t v : piece.triangles[t]) {
      is_known[v] = true;
      out.is_kept[v] = std::uint8_t(fates[t] == kPassed);
    }
  }
  for (const auto& edge : border) {
    for (const std::uint32_t v : edge) {
      if (!is_known[v]) out.is_kept[v] = is_clear_and_kept(piece.points[v], steps, lengths.band());
      is_known[v] = true;
    }
  }
  piece.triangles.resize(count);
  add_windings(piece, fates, steps, out.windings);
  std::swap(piece.triangles, passed);
  out.shells = find_shells(piece, apex);
  std::swap(piece.triangles, passed);
  passed.resize(std::count(fates.begin(), fates.begin() + long(count), kPassed));
  out.passed = std::move(passed);
  return out;
}

std::vector<std::uint32_t> triangles_in_reach(const TriangleMesh& mesh, const TriangleMesh& other,
                                              double margin) {
  if (other.triangles.empty()) return {};
  const auto box_of = [origin = other.points[0]](const Corners& c, double pad) {
    const Box box = box_around(c).padded(pad);
    return enclosing({box.lower - origin, box.upper - origin});
  };
  std::vector<Boxf> boxes;
  for (const Triangle& t : other.triangles) boxes.push_back(box_of(other.corners(t), margin));
  const Bvh tree(std::move(boxes));
  const auto search = [&](std::size_t first, std::size_t last, std::vector<std::uint32_t>& found) {
    for (std::size_t t = first; t < last; ++t) {
      if (tree.any_overlapping(box_of(mesh.corners(t), 0), [](std::uint32_t) { return true; }))
        found.push_back(std::uint32_t(t));
    }
  };
  return gather_in_order<std::uint32_t>(mesh.triangles.size(), 16384, search);
}

}  // namespace lamella
