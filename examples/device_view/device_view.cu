// Regenerates a lattice on the GPU, and adds up its area there with a kernel of our own.
#include <cmath>
#include <cstdio>
#include <lamella/make.hpp>
#include <lamella/model.hpp>

__global__ void add_areas(const float* positions, const std::uint32_t* triangles, std::size_t count,
                          double* area) {
  const std::size_t t = std::size_t(blockIdx.x) * blockDim.x + threadIdx.x;
  if (t >= count) return;
  const auto at = [&](int corner, int k) {
    return positions[3UL * triangles[3 * t + corner] + k % 3];
  };
  const auto cross = [&](int k) {
    return (at(1, k) - at(0, k)) * (at(2, k + 1) - at(0, k + 1)) -
           (at(1, k + 1) - at(0, k + 1)) * (at(2, k) - at(0, k));
  };
  atomicAdd(area, 0.5 * norm3df(cross(0), cross(1), cross(2)));
}

void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(cudaGetErrorString(status));
}

int main() try {
  lamella::MakeOptions cell;
  cell.cell = "octet";
  cell.size = {5, 5, 5};
  cell.radius = {0.3, 0};
  lamella::BuildOptions options;
  options.levels = 2;
  options.backend = lamella::Backend::cuda;
  lamella::Model model(lamella::make_lattice(lamella::BoxDomain{{20, 20, 20}}, cell), options);

  cudaStream_t stream = nullptr;
  double* area = nullptr;
  check(cudaStreamCreate(&stream));
  check(cudaMallocManaged(&area, sizeof *area));
  for (const double radius : {0.2, 0.3, 0.4}) {
    model.set_radius(radius);
    const lamella::DeviceView view = model.device_view(stream);
    check(cudaMemsetAsync(area, 0, sizeof *area, stream));
    add_areas<<<(view.triangle_count + 255) / 256, 256, 0, stream>>>(view.positions, view.triangles,
                                                                     view.triangle_count, area);
    check(cudaGetLastError());
    check(cudaStreamSynchronize(stream));
    const double reported = model.report().area;
    std::printf("radius %g: area %.2f from the kernel, %.2f in the report\n", radius, *area,
                reported);
    if (!(std::abs(*area / reported - 1) < 1e-4)) throw std::runtime_error("the areas differ");
  }
  check(cudaFree(area));
  check(cudaStreamDestroy(stream));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
