#include <fmt/core.h>

#include "io/mesh_format.hpp"

namespace lamella {
namespace {

// Each stream is one array of raw appended data. A triangle has -1 in the two of `node`, `strut`
// and `fused` that it does not belong to.
class Vtu final : public MeshFormat {
 public:
  Vtu(bool precise, const Lattice& lattice) : precise_(precise), lattice_(lattice) {}
  int stream_count() const override { return 8; }
  double bytes_per_triangle() const override { return precise_ ? 75 : 69; }
  bool wants_precise() const override { return precise_; }

  void encode(const Part& part, Streams& out) const override {
    for_each_new_vertex(part, precise_, [&](const auto* p, const float* normal) {
      put(out[0], p, 3);
      put(out[1], normal, 3);
    });
    const bool at_node = part.kind == PartKind::film || part.kind == PartKind::flat_end;
    const std::int64_t owners[3] = {
        at_node ? lattice_.node_number(part.owner) : -1,
        part.kind == PartKind::strut ? lattice_.strut_number(part.owner) : -1,
        part.kind == PartKind::fused ? std::int64_t(part.owner) : -1};
    for_each_triangle(part, [&](std::uint64_t a, std::uint64_t b, std::uint64_t c) {
      const std::uint64_t corners[3] = {a, b, c};
      put(out[2], corners, 3);
      for (int k = 0; k < 3; ++k) put(out[5 + k], owners + k, 1);
    });
    constexpr char kTriangle = 5;
    std::fill_n(grow(out[4], part.triangle_count), part.triangle_count, kTriangle);
  }

  void append(const Part& part, Streams& out) override {
    for (std::uint32_t t = 0; t < part.triangle_count; ++t) put(out[3], &(corners_ += 3), 1);
  }

  std::string before(int stream, const FileCounts& counts) const override {
    if (stream == stream_count()) return "\n</AppendedData>\n</VTKFile>\n";
    return (stream == 0 ? header(counts) : "") + raw_bytes(counts.bytes[stream]);
  }

 private:
  std::string header(const FileCounts& counts) const {
    std::uint64_t offset = 0;
    const auto array = [&](int stream, const char* type, const char* name) {
      const std::uint64_t at = std::exchange(offset, offset + 8 + counts.bytes[stream]);
      return fmt::format(
          "<DataArray type=\"{}\" Name=\"{}\"{} format=\"appended\" offset=\"{}\"/>\n", type, name,
          stream < 2 ? " NumberOfComponents=\"3\"" : "", at);
    };
    std::string text = fmt::format(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
        "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n",
        counts.vertices, counts.triangles);
    text += array(0, precise_ ? "Float64" : "Float32", "Points") +
            "</Points>\n<PointData Normals=\"normals\">\n";
    text += array(1, "Float32", "normals") + "</PointData>\n<Cells>\n";
    text += array(2, "Int64", "connectivity");
    text += array(3, "Int64", "offsets");
    text += array(4, "UInt8", "types") + "</Cells>\n<CellData>\n";
    text += array(5, "Int64", "node");
    text += array(6, "Int64", "strut");
    text += array(7, "Int64", "fused") + "</CellData>\n</Piece>\n</UnstructuredGrid>";
    text.resize(1280, ' ');
    return text + "\n<AppendedData encoding=\"raw\">\n_";
  }

  bool precise_;
  const Lattice& lattice_;
  std::int64_t corners_ = 0;
};

}  // namespace

std::unique_ptr<MeshFormat> make_vtu(bool precise, const Lattice& lattice) {
  return std::make_unique<Vtu>(precise, lattice);
}

}  // namespace lamella
