#include "io/read/three_mf_clipping.hpp"

#include <tuple>

#include "geometry/bodies.hpp"
#include "graph/validate.hpp"

namespace lamella {
namespace {

// Beams that one mesh clips in one place, or else one use of beams.
struct ClippedGroup {
  const PlacedBeams* first;
  Box beams, whole;  // The second has the mesh too.
  bool is_cut;
};

// With room for fillets.
Box reach_of(const PlacedBeams& placed) {
  const Lattice& beams = placed.object->beams;
  const Box own = solid_bounds(beams).padded(radius_range(beams).widest);
  return bounds_of(transformed(box_solid(own), placed.transform).points);
}

std::vector<ClippedGroup> group(const std::vector<PlacedBeams>& all,
                                std::vector<std::size_t>& group_of) {
  std::vector<ClippedGroup> groups;
  std::map<std::tuple<const Solid*, std::string, std::uint64_t>, std::size_t> known;
  for (const PlacedBeams& each : all) {
    const Vec3d* rows = each.transform.rows;
    std::size_t index = groups.size();
    if (each.clipping != nullptr) {
      const std::uint64_t place = hash_points(1, rows[0], rows[1], rows[2], rows[3]);
      index = known.try_emplace({each.clipping, each.object->clipping, place}, index).first->second;
    }
    if (index == groups.size()) {
      groups.push_back({&each, {}, {}, each.clipping != nullptr});
      if (each.clipping != nullptr)
        groups.back().whole = bounds_of(transformed(*each.clipping, each.transform).points);
    }
    groups[index].beams.add(reach_of(each));
    groups[index].whole.add(groups[index].beams);
    group_of.push_back(index);
  }
  return groups;
}

void leave_out_crowded(std::vector<ClippedGroup>& groups) {
  std::vector<Boxf> boxes;
  for (const ClippedGroup& each : groups) boxes.push_back(enclosing(each.whole));
  const Bvh tree(boxes);
  for (std::uint32_t k = 0; k < groups.size(); ++k) {
    ClippedGroup& own = groups[k];
    own.is_cut = own.is_cut && !tree.any_overlapping(boxes[k], [&](std::uint32_t other) {
      return other != k &&
             (own.beams.overlaps(groups[other].whole) || own.whole.overlaps(groups[other].beams));
    });
  }
}

}  // namespace

Solid transformed(Solid solid, const Transform& transform) {
  for (Point& p : solid.points) p = point(transform.apply(vec(p)));
  if (transform.determinant() > 0) return solid;
  for (Triangle& t : solid.triangles) std::swap(t[1], t[2]);
  return solid;
}

// Beams that are not clipped to an inside get a box to be inside of.
std::vector<Operation> clipping_operations(const std::vector<PlacedBeams>& all,
                                           std::vector<bool>& is_cut) {
  is_cut.assign(all.size(), false);
  const auto is_clipped = [](const PlacedBeams& each) { return each.clipping != nullptr; };
  if (std::none_of(all.begin(), all.end(), is_clipped)) return {};
  std::vector<std::size_t> group_of;
  std::vector<ClippedGroup> groups = group(all, group_of);
  leave_out_crowded(groups);
  for (std::size_t k = 0; k < all.size(); ++k) is_cut[k] = groups[group_of[k]].is_cut;

  Solid inside, outside, boxes;
  for (const ClippedGroup& each : groups) {
    const bool keeps_inside = each.is_cut && each.first->object->clipping == "inside";
    if (!keeps_inside) append_solid(boxes, box_solid(each.beams));
    if (each.is_cut)
      append_solid(keeps_inside ? inside : outside,
                   transformed(*each.first->clipping, each.first->transform));
  }
  constexpr const char* kName = "the clipping mesh";
  std::vector<Operation> operations;
  if (!inside.triangles.empty()) {
    append_solid(inside, boxes);
    operations.push_back({Boolean::clip, std::move(inside), kName, true});
  }
  if (!outside.triangles.empty())
    operations.push_back({Boolean::subtract, std::move(outside), kName, true});
  return operations;
}

}  // namespace lamella
