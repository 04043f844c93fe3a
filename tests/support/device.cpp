#include "support/device.hpp"

#ifdef LAMELLA_HAS_RUNTIME
#include "cuda/runtime.cuh"
#endif

namespace lamella::test {

#ifdef LAMELLA_HAS_RUNTIME

Mesh read_device_view(const DeviceView& view, void* stream) {
  Mesh mesh;
  const auto fetch = [&](auto& to, const void* from, std::size_t count, std::size_t stride) {
    to.resize(count);
    kernels::gpu::check(cudaMemcpyAsync(to.data(), from, count * stride, cudaMemcpyDeviceToHost,
                                        static_cast<cudaStream_t>(stream)),
                        "copying");
  };
  fetch(mesh.positions, view.positions, view.vertex_count, view.vertex_stride);
  fetch(mesh.normals, view.normals, view.vertex_count, view.vertex_stride);
  fetch(mesh.triangles, view.triangles, view.triangle_count, view.triangle_stride);
  fetch(mesh.owners, view.owners, view.triangle_count, view.owner_stride);
  kernels::gpu::check(cudaStreamSynchronize(static_cast<cudaStream_t>(stream)), "waiting");
  return mesh;
}

Mesh read_device_view(const Model& model) {
  const auto stream = kernels::gpu::make_stream();
  return read_device_view(model.device_view(stream.get()), stream.get());
}

#else

Mesh read_device_view(const DeviceView& /*view*/, void* /*stream*/) {
  throw BackendError("built without CUDA");
}

Mesh read_device_view(const Model& model) { return read_device_view(model.device_view(), nullptr); }

#endif

}  // namespace lamella::test
