// Carries a junction's surface along with its bones.
//
// Each bone would take a point with it, to the same place among its own axes and radii. The point
// goes to a blend of those places (Magnenat-Thalmann, Laperriere and Thalmann, 1988), and from
// there toward the heights that they have over their bones, which makes a crotch follow its struts
// (after Vaillant et al., 2013). This is one smooth map of space, so sheets that nearly touch move
// alike. All is written in differences: a point whose bones have not moved keeps its bits.
#pragma once

#include "rules/rig/narrow.hpp"

namespace lamella::kernels {

// In radii: within this distance of a circle its bone takes over, and on it no other counts.
inline constexpr float kPinReach = 1.5F;
// In squared radii: about the rounding of a circle's vertex.
inline constexpr float kOnCircle = 1e-9F;
// Against weights that add up to 1: how hard a point holds to the blend while its heights are met.
inline constexpr float kStiffness = 0.25F;
// In radii: the step along the surface by which the map's derivative is taken.
inline constexpr float kTangentStep = 0.01F;

// The limits of drift. A vertex's height over the struts may change by so many radii, and by a
// share of that height. One direction on the surface may be stretched so many times as much as
// another.
inline constexpr float kMostStray = 0.04F, kStrayPerHeight = 0.25F, kMostShear = 2.2F;
// In radii: how deep in a strut a vertex may lie, or how much deeper if it was made near that. The
// triangles between lie deeper by their sag, and so by default stay within 0.08 in a film and 0.1
// in a fused junction. That is made with its ridges up to 0.05 deep, so it needs the room.
inline constexpr float kMostFilmDepth = 0.06F, kMostFusedDepth = 0.08F, kDepthLeeway = 0.01F;

// A point, from the nearest one of a stub's axis.
template <class T>
struct Over {
  T along, foot, radius, height;  // The height is in radii.
  Vec3<T> out;

  LAMELLA_RULE Over(const Stub& stub, const Vec3<T>& p) {
    const Vec3<T> axis = cast<T>(stub.axis);
    along = dot(p, axis);
    foot = min(max(along, T(stub.low)), T(stub.high));
    radius = T(stub.radius) + T(stub.slope) * foot;
    per_radius = T(1) / radius;
    out = (p - axis * foot) * per_radius;
    height = sqrt(norm2(out) + T(kTiny)) - T(1);
  }

  T per_radius;
};

template <class T>
LAMELLA_RULE Vec3<T> from_origin(const Bone& bone, const Vec3<T>& p) {
  return (p - cast<T>(bone.base)) - cast<T>(bone.offset);
}

// How strongly a bone draws a point, before the weights are made to add up to 1.
template <class T>
LAMELLA_RULE T weight_of(const Bone& bone, const Over<T>& over) {
  const T near = max(T(1) - over.height * T(bone.fade), T(0)), square = near * near;
  const T weight = square * square;
  if (!bone.has_circle(0) && !bone.has_circle(1)) return weight;
  const T beyond = min(fabs(over.along - T(bone.circle[0])), fabs(over.along - T(bone.circle[1])));
  const T across = beyond * over.per_radius, far2 = across * across + over.height * over.height;
  const T close = max(T(kPinReach * kPinReach) - far2, T(0));
  return weight * (T(1) + close * close / ((far2 + T(kOnCircle)) * T(kPinReach * kPinReach)));
}

// Where a bone alone would take a point, less where that is, and the way out from the bone there.
template <class T>
struct Pull {
  Vec3<T> way, out;

  LAMELLA_RULE Pull(const Bone& bone, const Move& move, const Vec3<T>& p, const Over<T>& over) {
    const Vec3<T> turn = cast<T>(move.axis) * (over.along - over.foot) +
                         cast<T>(move.u) * dot(p, cast<T>(bone.u)) +
                         cast<T>(move.v) * dot(p, cast<T>(bone.v));
    out = over.out + turn * over.per_radius;
    way = cast<T>(move.axis + move.stub.axis * move.stretch) * over.foot + turn +
          out * (T(move.radius) + T(move.slope) * over.foot);
  }
};

// Finds the x that makes least the weighted mean of (out . (x - way))^2, plus kStiffness times the
// squared distance from the mean way.
template <class T>
class Compromise {
 public:
  LAMELLA_RULE void add(const Vec3<T>& way, const Vec3<T>& out, const T& weight) {
    const Vec3<T> n = out * weight;
    diagonal_ += Vec3<T>{n.x * out.x, n.y * out.y, n.z * out.z};
    across_ += Vec3<T>{n.y * out.z, n.z * out.x, n.x * out.y};
    heights_ += n * dot(out, way);
    ways_ += way * weight;
    weight_ = weight_ + weight;
  }

  LAMELLA_RULE Vec3<T> solve() const {
    const T scale = T(1) / weight_, hold = T(kStiffness);
    const Vec3<T> mean = ways_ * scale, miss = (heights_ - times(mean)) * scale;
    const Vec3<T> d = diagonal_ * scale + Vec3<T>{hold, hold, hold}, o = across_ * scale;
    const Vec3<T> x{d.x, o.z, o.y}, y{o.z, d.y, o.x}, z{o.y, o.x, d.z}, yz = cross(y, z);
    return mean + (yz * miss.x + cross(z, x) * miss.y + cross(x, y) * miss.z) * (T(1) / dot(x, yz));
  }

 private:
  LAMELLA_RULE Vec3<T> times(const Vec3<T>& p) const {
    return {dot(p, {diagonal_.x, across_.z, across_.y}),
            dot(p, {across_.z, diagonal_.y, across_.x}),
            dot(p, {across_.y, across_.x, diagonal_.z})};
  }

  Vec3<T> diagonal_{T(0), T(0), T(0)}, across_ = diagonal_, heights_ = diagonal_, ways_ = diagonal_;
  T weight_ = T(kTiny);
};

template <class T>
struct Skinned {
  Vec3<T> position, normal;
  T wear;    // 1 at the limit of stray or shear.
  T height;  // In radii: the least over any of its bones.
};

// The bones of one tuft.
class Palette {
 public:
  LAMELLA_RULE Palette(const Bone* bones, const Move* moves, const std::int32_t* list, int count)
      : bones_(bones), moves_(moves), list_(list), count_(count) {}

  // How far a point moves, less the first bone's shift.
  LAMELLA_RULE Vec3f carry(const Vec3f& p) const { return gather(p, {0, 0, 0}).solve(); }

  template <class T>
  LAMELLA_RULE Skinned<T> skin(const Vec3<T>& p, const Vec3<T>& n, const T& height) const {
    const Vec3<T> s = unit(choose(fabs(n.x) > fabs(n.z), Vec3<T>{-n.y, n.x, T(0)},
                                  Vec3<T>{T(0), -n.z, n.y})),
                  t = cross(n, s);
    const Bone& first = bones_[list_[0]];
    const Move& move = moves_[list_[0]];
    const float step = kTangentStep * first.stub.radius;
    const Vec3<T> here = gather(p, {T(0), T(0), T(0)}).solve();
    const Vec3<T> along_s = gather(p, s * T(step)).solve() - here,
                  along_t = gather(p, t * T(step)).solve() - here;
    const Vec3<T> ds = s + along_s * T(1 / step), dt = t + along_t * T(1 / step);
    const Vec3<T> normal = cross(ds, dt);
    const T area = sqrt(norm2(normal) + T(kTiny));
    // This ratio is k + 1 / k where one direction is stretched k times as much as the other.
    const T shear =
        ((norm2(ds) + norm2(dt)) / area - T(2)) * T(1 / (kMostShear + 1 / kMostShear - 2));
    // A flat end's disc lies inside the ball that its bone has.
    const T now = first.kind == BoneKind::flat_end ? height : lowest(p, here);
    const T stray = fabs(now - height) / (T(kMostStray) + T(kStrayPerHeight) * max(height, T(0)));
    return {p + (here + cast<T>(move.shift)),
            choose(norm2(along_s) + norm2(along_t) > T(0), normal * (T(1) / area), n),
            max(stray, sqrt(max(shear, T(0)))), now};
  }

 private:
  // Displacements leave out the first bone's shift, which may be far longer than what is left.
  template <class T>
  LAMELLA_RULE Vec3<T> shift_of(int bone) const {
    return cast<T>(moves_[bone].shift - moves_[list_[0]].shift);
  }

  // Of p + aside.
  template <class T>
  LAMELLA_RULE Compromise<T> gather(const Vec3<T>& p, const Vec3<T>& aside) const {
    Compromise<T> pulls;
    for (int k = 0; k < count_; ++k) {
      const Bone& bone = bones_[list_[k]];
      const Vec3<T> own = from_origin(bone, p) + aside;
      const Over<T> over(bone.stub, own);
      const Pull<T> pull(bone, moves_[list_[k]], own, over);
      pulls.add(pull.way + shift_of<T>(list_[k]), pull.out, weight_of(bone, over));
    }
    return pulls;
  }

  // Of a point's heights over the bones, once all have moved.
  template <class T>
  LAMELLA_RULE T lowest(const Vec3<T>& p, const Vec3<T>& displacement) const {
    T least(kUnbounded);
    for (int k = 0; k < count_; ++k) {
      const Vec3<T> own = from_origin(bones_[list_[k]], p) + (displacement - shift_of<T>(list_[k]));
      least = min(least, Over<T>(moves_[list_[k]].stub, own).height);
    }
    return least;
  }

  const Bone* bones_;
  const Move* moves_;
  const std::int32_t* list_;
  int count_;
};

// From a place in a tuft, as many as `Wide` takes.
template <class Wide>
LAMELLA_RULE void skin_vertices(const Posing& all, int place) {
  const int j = all.rig.tuft_junction[place / kBundle], first = place % kBundle;
  const RigJunction& junction = all.rig.junctions[j];
  const Tuft& tuft = junction.tufts[place / kBundle - junction.first_tuft];
  if (all.pose.pieces[junction.first_piece + tuft.piece].has_moved == 0 || first >= tuft.count)
    return;
  using T = typename Wide::T;
  const T height = Wide::load(tuft.height + first);
  const auto out = Palette(junction.bones, all.pose.moves + junction.first_bone,
                           junction.lists + tuft.bones.first, tuft.bones.count)
                       .skin(load_columns<Wide>(tuft.position, first),
                             load_columns<Wide>(tuft.normal, first), height);
  float position[3][kBundle], normal[3][kBundle];
  store_columns<Wide>(position, 0, out.position);
  store_columns<Wide>(normal, 0, out.normal);
  for (int k = 0; k < Wide::kWidth && first + k < tuft.count; ++k) {
    const int vertex = junction.first_vertex + tuft.vertex[first + k];
    all.pose.positions[vertex] = column(position, k);
    all.pose.normals[vertex] = column(normal, k);
  }
  const T lowest =
      min(T(junction.is_fused != 0 ? -kMostFusedDepth : -kMostFilmDepth), height - T(kDepthLeeway));
  const bool has_sunk = Wide::positive(lowest - out.height) != 0;
  note_wear(all, j, tuft.piece, has_sunk ? kUnbounded : Wide::greatest(out.wear));
}

}  // namespace lamella::kernels
