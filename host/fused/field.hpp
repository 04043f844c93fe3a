// The smooth union of a fused junction's struts, as a signed distance.
#pragma once

#include "geometry/bvh.hpp"
#include "geometry/capsule.hpp"
#include "geometry/flat_map.hpp"
#include "geometry/groups.hpp"
#include "remesh/remesher.hpp"

namespace lamella {

using Cell = Vec3<std::int64_t>;

class Field final : public RemeshTarget {
 public:
  // Cells of the sampling grid along a side of a bin.
  static constexpr int kBinCells = 4;

  struct Sample {
    double value;
    Vec3d gradient;         // Not of unit length: it is short in a crevice.
    double plain;           // The distance to the plain union,
    std::uint32_t capsule;  // and the capsule that gives it; kNone far from all.
  };

  // `edge` is the wanted edge length and `blend` the reach of the smoothing, both in local radii.
  Field(std::vector<Capsule> capsules, double edge, double blend);

  Sample sample(const Vec3d& p) const;
  double offset(const Vec3d& p, const Vec3d& normal) const override;
  // Changes slowly enough with p that refining a grid by it leaves no cracks.
  double size(const Vec3d& p) const override;

  double radius_for(double size) const { return size / edge_; }
  double cell() const { return cell_; }
  bool is_graded() const { return graded_; }
  // The bins that the surface may pass through.
  const std::vector<Cell>& bins() const { return bins_; }
  const std::vector<Capsule>& capsules() const { return capsules_; }

 private:
  void fill_bins();

  std::vector<Capsule> capsules_;
  double edge_, blend_, cell_, thinnest_ = kInfinity, widest_ = 0;
  bool graded_;
  std::vector<Cell> bins_;
  FlatMap<std::uint32_t> bin_numbers_;
  std::vector<std::uint32_t> first_member_, members_;
  Bvh axes_;
};

// Cells within 2^20 of the origin get distinct keys.
inline std::uint64_t cell_key(const Cell& c) {
  const auto bits = [](std::int64_t k) { return std::uint64_t(k + (1 << 20)) & 0x1FFFFF; };
  return bits(c.z) << 42 | bits(c.y) << 21 | bits(c.x);
}

inline Cell cell_of(const Vec3d& p) {
  const auto down = [](double x) { return std::int64_t(x) - (x < double(std::int64_t(x))); };
  return {down(p.x), down(p.y), down(p.z)};
}

}  // namespace lamella
