#include <fmt/core.h>

#include "graph/units.hpp"
#include "io/mesh_format.hpp"

namespace lamella {
namespace {

// USD ignores `normals` on a subdivision mesh, so PN-Loop's go into a primvar.
class Usda final : public MeshFormat {
 public:
  explicit Usda(Unit unit) : unit_(unit) {}
  int stream_count() const override { return 4; }
  double bytes_per_triangle() const override { return 65; }

  void encode(const Part& part, Streams& out) const override {
    for_each_new_vertex(part, false, [&](const auto* p, const float* n) {
      print(out[0], "(", p[0], ", ", p[1], ", ", p[2], "),\n");
      print(out[1], "(", n[0], ", ", n[1], ", ", n[2], "),\n");
    });
    for_each_triangle(part, [&](std::uint64_t a, std::uint64_t b, std::uint64_t c) {
      print(out[2], a, ", ", b, ", ", c, ",\n");
      print(out[3], "3,");
    });
    print(out[3], "\n");
  }

  std::string before(int stream, const FileCounts& counts) const override {
    require_room(counts.vertices, 0x7FFFFFFF, "USD", "vertices");
    if (stream == 0) {
      return fmt::format(
          "#usda 1.0\n(\n    defaultPrim = \"Lattice\"\n    metersPerUnit = {}\n    upAxis = "
          "\"Z\"\n)\n\ndef Mesh \"Lattice\"\n{{\n"
          "    uniform token subdivisionScheme = \"loop\"\n    point3f[] points = [\n",
          metres(unit_));
    }
    constexpr const char* kTexts[] = {
        "]\n    normal3f[] primvars:pnNormals = [\n",
        "] (\n        interpolation = \"vertex\"\n    )\n    int[] faceVertexIndices = [\n",
        "]\n    int[] faceVertexCounts = [\n", "]\n}\n"};
    return kTexts[stream - 1];
  }

 private:
  Unit unit_;
};

}  // namespace

std::unique_ptr<MeshFormat> make_usda(Unit unit) { return std::make_unique<Usda>(unit); }

}  // namespace lamella
