#include <fmt/core.h>

#include "io/mesh_format.hpp"

namespace lamella {
namespace {

class Ply final : public MeshFormat {
 public:
  explicit Ply(bool precise) : precise_(precise) {}
  int stream_count() const override { return 2; }
  double bytes_per_triangle() const override { return precise_ ? 31 : 25; }
  bool wants_precise() const override { return precise_; }

  void encode(const Part& part, Streams& out) const override {
    for_each_new_vertex(part, precise_, [&](const auto* p, const float* normal) {
      put(out[0], p, 3);
      put(out[0], normal, 3);
    });
    char* at = grow(out[1], 13L * part.triangle_count);
    for_each_triangle(part, [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
      const std::uint32_t corners[3] = {a, b, c};
      *at = 3;
      std::memcpy(at + 1, corners, 12);
      at += 13;
    });
  }

  std::string before(int stream, const FileCounts& counts) const override {
    if (stream > 0) return "";
    require_room(counts.vertices, 0xFFFFFFFF, "PLY", "vertices");
    const std::string vertices = std::to_string(counts.vertices),
                      faces = std::to_string(counts.triangles);
    return fmt::format(
        "ply\nformat binary_little_endian 1.0\ncomment Lamella{0}\nelement vertex {1}\n"
        "property {3} x\nproperty {3} y\nproperty {3} z\nproperty float nx\nproperty float "
        "ny\nproperty float nz\n"
        "element face {2}\nproperty list uchar uint vertex_indices\nend_header\n",
        std::string(32 - vertices.size() - faces.size(), ' '), vertices, faces,
        precise_ ? "double" : "float");
  }

 private:
  bool precise_;
};

}  // namespace

std::unique_ptr<MeshFormat> make_ply(bool precise) { return std::make_unique<Ply>(precise); }

}  // namespace lamella
