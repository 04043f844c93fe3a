#include "io/mesh_format.hpp"

namespace lamella {
namespace {

class Obj final : public MeshFormat {
 public:
  explicit Obj(bool precise) : precise_(precise) {}
  int stream_count() const override { return 2; }
  double bytes_per_triangle() const override { return precise_ ? 95 : 80; }
  bool wants_precise() const override { return precise_; }

  void encode(const Part& part, Streams& out) const override {
    for_each_new_vertex(part, precise_, [&](const auto* p, const float* n) {
      print(out[0], "v ", p[0], " ", p[1], " ", p[2], "\nvn ", n[0], " ", n[1], " ", n[2], "\n");
    });
    for_each_triangle(part, [&](std::uint64_t a, std::uint64_t b, std::uint64_t c) {
      print(out[1], "f ", a + 1, "//", a + 1, " ", b + 1, "//", b + 1, " ", c + 1, "//", c + 1,
            "\n");
    });
  }

  std::string before(int stream, const FileCounts& /*counts*/) const override {
    return stream == 0 ? "# Lamella\n" : "";
  }

 private:
  bool precise_;
};

}  // namespace

std::unique_ptr<MeshFormat> make_obj(bool precise) { return std::make_unique<Obj>(precise); }

}  // namespace lamella
