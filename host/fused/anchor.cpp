#include "fused/anchor.hpp"

namespace lamella {
namespace {

// In radii: the cells of a junction's usual struts.
constexpr double kCell = 0.58;
// The unit of a large junction comes in so many steps an octave, so that an edit seldom changes it.
constexpr double kStepsPerOctave = 16;
// It may differ by this share, to fit the period of a lattice.
constexpr double kPeriodLeeway = 0.12;
// A period is at most this many times the commonest extent of a strut along an axis.
constexpr int kMostExtents = 4;
// In cells: the grid's offset. It is odd, so that no cell's centre lies on a plane of symmetry.
constexpr Vec3d kGridOffset{0.213, 0.371, 0.067};
// A junction within 64 of its finest cells is one tile, if it has no more than this length of
// struts, in radii.
constexpr double kOneTileLength = 150;
// In its own cells: the room around a junction in its one tile.
constexpr double kOneTileMargin = 5;
// In units: the origins that the world's grid may have. In radii: the widest grid that doubles
// hold.
constexpr double kOriginStep = 0x1p14, kWidest = 2e10;

// The commonest extent of a strut along an axis, if most have it. Otherwise 0.
double common_extent(const Lattice& lattice, const std::vector<FusedCapsule>& members,
                     double unit) {
  constexpr double kSame = 1e-4;  // In units.
  std::vector<double> extents;
  for (const FusedCapsule& member : members) {
    if (member.strut == kNone) continue;
    const Strut& strut = lattice.struts[member.strut];
    for (int k = 0; k < 3; ++k) {
      const double extent = std::abs(lattice.nodes[strut.b][k] - lattice.nodes[strut.a][k]);
      if (extent > kSame * unit) extents.push_back(extent);
    }
  }
  if (extents.empty()) return 0;
  const auto middle = extents.begin() + long(extents.size() / 2);
  std::nth_element(extents.begin(), middle, extents.end());
  const auto same = std::count_if(extents.begin(), extents.end(), [&](double extent) {
    return std::abs(extent - *middle) < kSame * unit;
  });
  return 2 * std::size_t(same) > extents.size() ? *middle : 0;
}

// Near to `unit`. If the struts repeat, it goes into their period a whole number of times.
double stable_unit(const Lattice& lattice, const std::vector<FusedCapsule>& members, double unit) {
  unit = std::exp2(std::round(kStepsPerOctave * std::log2(unit)) / kStepsPerOctave);
  const double extent = common_extent(lattice, members, unit);
  for (int times = 1; times <= kMostExtents && extent > 0; times *= 2) {
    const double fitted = times * extent / std::max(1.0, std::round(times * extent / unit));
    if (std::abs(fitted - unit) <= kPeriodLeeway * unit) return fitted;
  }
  return unit;
}

}  // namespace

Anchor::Anchor(const Lattice& lattice, const std::vector<FusedCapsule>& all) {
  std::vector<double> radii;
  Box box;
  double length = 0;
  for (const FusedCapsule& member : all) {
    radii.push_back(member.capsule.thinnest());
    box.add(member.capsule.box(kStub * member.capsule.widest()));
    length += 1 + member.capsule.length / member.capsule.widest();
    widest = std::max(widest, member.capsule.widest());
  }
  const double thinnest = *std::min_element(radii.begin(), radii.end());
  const auto middle = radii.begin() + long(radii.size() / 2);
  std::nth_element(radii.begin(), middle, radii.end());
  scale = kCell * *middle;
  const int finest = cell_level(thinnest / scale);
  const Cube one{finest + kRootDepth, {}};
  const double margin = 2 * kOneTileMargin * power_of_two(cell_level(widest / scale));
  is_one_tile =
      length <= kOneTileLength && box.size()[box.longest_axis()] / scale + margin <= one.side();
  root_level = one.level;
  if (!is_one_tile) scale = stable_unit(lattice, all, scale);
  origin = kGridOffset * (scale * power_of_two(is_one_tile ? finest : 0));
  origin += is_one_tile ? box.centre() - one.centre() * scale
                        : round_to(box.centre() / scale, kOriginStep) * scale;
  if (box.size()[box.longest_axis()] + 2 * kOriginStep * scale > kWidest * thinnest) {
    throw GeometryError(
        "one crowded place is too wide for its thinnest strut; drop the thinnest struts with "
        "`min_radius`");
  }
}

}  // namespace lamella
