// Fills OpenGL's buffers from CUDA's, without leaving the GPU.
#include "gl_mesh.hpp"

#ifdef LAMELLA_HAS_INTEROP
#include <cuda_gl_interop.h>
#endif

namespace lamella::viewer {

#ifdef LAMELLA_HAS_INTEROP

namespace {

// Fails where another GPU, or none, drives the display.
bool copy_on_device(const GlBuffer& to, const void* from, std::size_t bytes) {
  to.fill(nullptr, bytes);
  cudaGraphicsResource_t resource = nullptr;
  if (cudaGraphicsGLRegisterBuffer(&resource, to, cudaGraphicsRegisterFlagsWriteDiscard) !=
      cudaSuccess)
    return false;
  bool done = cudaGraphicsMapResources(1, &resource) == cudaSuccess;
  if (done) {
    void* mapped = nullptr;
    std::size_t room = 0;
    done = cudaGraphicsResourceGetMappedPointer(&mapped, &room, resource) == cudaSuccess &&
           room >= bytes &&
           cudaMemcpy(mapped, from, bytes, cudaMemcpyDeviceToDevice) == cudaSuccess;
    done = cudaGraphicsUnmapResources(1, &resource) == cudaSuccess && done;
  }
  return cudaGraphicsUnregisterResource(resource) == cudaSuccess && done;
}

}  // namespace

bool GlMesh::share(const DeviceView& view) const {
  const bool done =
      cudaSetDevice(view.device) == cudaSuccess &&
      copy_on_device(positions_, view.positions, view.vertex_count * view.vertex_stride) &&
      copy_on_device(normals_, view.normals, view.vertex_count * view.vertex_stride) &&
      copy_on_device(triangles_, view.triangles, view.triangle_count * view.triangle_stride) &&
      copy_on_device(owners_, view.owners, view.triangle_count * view.owner_stride);
  return cudaGetLastError() == cudaSuccess && done;
}

#else

bool GlMesh::share(const DeviceView& /*view*/) const { return false; }

#endif

}  // namespace lamella::viewer
