#include "fused/kin.hpp"

#include "geometry/flat_map.hpp"

namespace lamella {
namespace {

using Capsules = std::vector<FusedCapsule>;

std::uint64_t key_of(const FusedCapsule& member) {
  return hash_points(mix_hash(member.strut, member.node), member.capsule.start) >> 1;
}

// A junction lists its balls by node, and then its struts.
auto order_of(const FusedCapsule& member) { return std::pair(member.node, member.strut); }

auto numbers_of(const Capsule& c) {
  return std::tie(c.start.x, c.start.y, c.start.z, c.axis.x, c.axis.y, c.axis.z, c.length, c.radius,
                  c.slope);
}

bool is_same(const Plan& earlier, const FusedCapsule& old, const Plan& now,
             const FusedCapsule& own) {
  const auto has_same_end = [&](int side) {
    if (old.circle[side] == kNone || own.circle[side] == kNone)
      return old.circle[side] == own.circle[side];
    return earlier.position_of(old.circle[side]) == now.position_of(own.circle[side]);
  };
  return numbers_of(old.capsule) == numbers_of(own.capsule) && has_same_end(0) && has_same_end(1);
}

// An edit seldom changes all of a junction's first, middle and last capsule. If it does, the
// junction is only made anew.
FlatMap<std::uint32_t> take_samples(const Plan& plan) {
  FlatMap<std::uint32_t> junctions;
  for (std::uint32_t k = 0; k < plan.fused.size(); ++k) {
    const Capsules& all = plan.fused[k];
    for (const FusedCapsule* member : {&all.front(), &all[all.size() / 2], &all.back()})
      junctions.emplace(key_of(*member), k);
  }
  return junctions;
}

// The largest, or the first that has half as many capsules.
std::uint32_t find_forebear(const Plan& earlier, const FlatMap<std::uint32_t>& samples,
                            const Capsules& own) {
  std::uint32_t forebear = kNone;
  for (std::size_t k = 0, most = 0; k < own.size() && 2 * most < own.size(); ++k) {
    const std::uint32_t* found = samples.find(key_of(own[k]));
    if (found == nullptr || earlier.fused[*found].size() <= most) continue;
    forebear = *found;
    most = earlier.fused[forebear].size();
  }
  return forebear;
}

}  // namespace

std::vector<Kin> find_kin(const Lattice& lattice, const Plan& earlier, const Plan& now,
                          const std::vector<std::uint32_t>& changed) {
  std::vector<bool> is_changed(lattice.struts.size());
  for (const std::uint32_t s : changed) is_changed[s] = true;
  const FlatMap<std::uint32_t> samples = take_samples(earlier);
  std::vector<Kin> all;
  all.reserve(now.fused.size());
  for (const Capsules& own : now.fused) {
    Kin& kin = all.emplace_back();
    kin.forebear = find_forebear(earlier, samples, own);
    if (kin.forebear == kNone) continue;
    const Capsules& old = earlier.fused[kin.forebear];
    kin.places.assign(old.size(), kNone);
    std::size_t kept = 0;
    for (std::uint32_t k = 0, next = 0; k < old.size(); ++k) {
      if (old[k].strut != kNone && is_changed[old[k].strut]) continue;
      while (next < own.size() && order_of(own[next]) < order_of(old[k])) ++next;
      for (std::uint32_t n = next; n < own.size() && order_of(own[n]) == order_of(old[k]); ++n) {
        if (!is_same(earlier, old[k], now, own[n])) continue;
        kin.places[k] = n;
        next = n + 1;
        ++kept;
        break;
      }
    }
    kin.is_same = kept == old.size() && kept == own.size();
  }
  return all;
}

}  // namespace lamella
