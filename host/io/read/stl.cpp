#include "io/read/source.hpp"

namespace lamella {

// Many binary files begin with "solid", so the size decides.
void read_stl(const std::string& bytes, Source& source) {
  const double count = bytes.size() < 84 ? -1 : decode(bytes.data() + 80, Scalar::u32, false);
  const bool fits = count >= 0 && 84 + 50 * count <= double(bytes.size());
  const std::string text =
      fits && 84 + 50 * count + 1024 > double(bytes.size()) ? "" : to_utf8(bytes);
  const bool ascii =
      lower(trim(text).substr(0, 5)) == "solid" && text.find('\0') == std::string::npos;
  Cursor in(source.path, ascii ? text : bytes);
  source.numbers_nodes = false;
  FlatMap<std::uint32_t> known;
  std::vector<std::uint32_t> corners;
  std::int64_t faces = 0;
  const auto read_corner = [&] {
    Point p{};
    for (double& x : p) x = in.value(Scalar::f32, "a coordinate") + 0.0;
    const auto [node, is_new] =
        known.emplace(hash_words(1, &p, 1) >> 1, std::uint32_t(source.lattice.nodes.size()));
    corners.push_back(is_new || source.lattice.nodes[node] != p ? source.add_node(p, node) : node);
    if (corners.size() < 3) return;
    source.add_cell(in, CellKind::polygon, corners, faces++);
    corners.clear();
  };
  if (ascii) {
    bool ended = false;
    for (std::string word; !(word = lower(in.word())).empty();) {
      if (word == "vertex") read_corner();
      if (std::string_view name; word == "solid" || word == "endsolid") in.line(name);
      ended = word == "endsolid";
    }
    if (!ended || !corners.empty())
      in.fail("the file is cut short before 'endsolid'; export it again");
    return;
  }
  in.encoding = Cursor::Encoding::little_endian;
  in.take(84);
  for (std::size_t left = in.count(count, 50, "the count of triangles"); left > 0; --left) {
    in.take(12);
    for (int k = 0; k < 3; ++k) read_corner();
    in.take(2);
  }
}

}  // namespace lamella
