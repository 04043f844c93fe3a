// The arrays of a part that is put together vertex by vertex.
#pragma once

#include "geometry/basics.hpp"
#include "lamella/build.hpp"

namespace lamella {

struct PartArrays {
  std::vector<Vec3f> positions, normals;
  std::vector<Vec3d> precise;
  std::vector<std::uint64_t> ids;
  std::vector<Triangle> triangles;

  // It keeps its memory.
  void clear() {
    positions.clear();
    normals.clear();
    precise.clear();
    ids.clear();
    triangles.clear();
  }

  void add_vertex(const Vec3d& position, const Vec3f& normal, std::uint64_t id) {
    positions.push_back(cast<float>(position));
    precise.push_back(position);
    normals.push_back(normal);
    ids.push_back(id);
  }

  Part part(PartKind kind, std::uint32_t owner, std::uint64_t first_id) const {
    return {kind,
            owner,
            std::uint32_t(positions.size()),
            std::uint32_t(triangles.size()),
            reinterpret_cast<const float*>(positions.data()),
            reinterpret_cast<const double*>(precise.data()),
            reinterpret_cast<const float*>(normals.data()),
            reinterpret_cast<const std::uint32_t*>(triangles.data()),
            ids.data(),
            first_id};
  }
};

}  // namespace lamella
