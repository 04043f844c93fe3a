// A mesh in OpenGL's buffers.
#pragma once

#include "gl.hpp"
#include "scene.hpp"

namespace lamella::viewer {

class GlMesh {
 public:
  GlMesh(const Mesh& mesh, const SurfaceMaps& maps);
  // Straight from the GPU's arrays where it can be, and otherwise through the host.
  explicit GlMesh(const Surface& surface);

  // The parts whose centres are between two distances from the eye. A mesh from the GPU is one
  // part.
  void draw(Mode mode, const glm::dvec3& eye, double from, double to) const;

 private:
  struct Run {
    glm::vec3 centre;
    std::uint32_t first, count;
  };

  void upload(const Mesh& mesh, const SurfaceMaps& maps);
  bool share(const DeviceView& view) const;

  GlBuffer positions_, normals_, triangles_, owners_, curvature_, deviation_, commands_;
  GlObject array_{GlObject::vertex_array}, owner_texture_{GlObject::texture};
  std::vector<Run> runs_;
  bool has_maps_ = false;
};

}  // namespace lamella::viewer
