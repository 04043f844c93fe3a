// The text of a STEP file (ISO 10303-21, AP214), entity by entity.
#pragma once

#include "io/mesh_format.hpp"
#include "junction/circle.hpp"
#include "step/faces.hpp"

namespace lamella {

using EntityId = std::uint64_t;

// An end circle's edges in order of azimuth, and the vertex at which the first starts.
struct RimIds {
  EntityId vertex = 0;
  Vec3d seam{};
  std::vector<EntityId> edges;
};

// A face is named by its surface. Its loop, bound and face follow, the last two written only once
// it is known which way its shell faces.
inline constexpr int kIdsPerFace = 4;

class EntityWriter {
 public:
  // The ids below this are the preamble's.
  static constexpr EntityId kFirstId = 20;

  // Lengths are rounded to a ten-millionth of `radius`, or a little finer.
  EntityWriter(Bytes& out, EntityId first, double radius);

  static EntityId ids_for(const FaceSet& set);
  static EntityId ids_for(const RimIds& a, const RimIds& b);

  void preamble(Unit unit, double uncertainty);
  // Returns the faces in order, and fills the circles' ids.
  std::vector<EntityId> junction(const FaceSet& set, const kernels::Placement& placement,
                                 const std::vector<EndCircle>& circles,
                                 const std::vector<RimIds*>& rims);
  EntityId strut(const EndCircle& from, const EndCircle& to, const RimIds& a, const RimIds& b);
  void finish_face(EntityId face, bool reversed);
  EntityId shell(const std::vector<EntityId>& faces);
  // The voids' shells have reversed faces.
  EntityId solid(EntityId outer, const std::vector<EntityId>& voids);
  void ending(const std::vector<EntityId>& solids);

 private:
  template <class... Items>
  EntityId add(const Items&... items) {
    print(out_, "#", next_, "=", items...);
    return next_++;
  }
  template <class Ids, class Name>
  void list(const Ids& ids, const Name& name);
  void knots(int segments, bool multiplicities);
  void length(double value);
  EntityId point(const Vec3d& p);
  EntityId direction(const Vec3d& d);
  EntityId placement(const Vec3d& origin, const Vec3d& z, const Vec3d& x);
  EntityId edge(EntityId from, EntityId to, EntityId curve);
  EntityId use(EntityId edge, bool reversed);
  void spline_curve(const std::vector<int>& poles, EntityId first_point);
  void spline_surface(const FaceSet::Face& face, EntityId first_point);
  EntityId loop(EntityId first_use, EntityId end);

  Bytes& out_;
  EntityId next_;
  int exponent_;
  double scale_;
};

}  // namespace lamella
