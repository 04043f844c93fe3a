// Gmsh 2.2 and 4.1, as text or binary.
#include <fmt/core.h>

#include "io/read/source.hpp"

namespace lamella {
namespace {

struct ElementType {
  int nodes;
  CellKind kind;
  int corners;  // Of a polygon or a straight line.
};

// Types 1 to 19: the first and second orders.
constexpr ElementType kTypes[] = {
    {2, CellKind::polyline, 2},    {3, CellKind::polygon, 3},      {4, CellKind::polygon, 4},
    {4, CellKind::tetrahedron, 0}, {8, CellKind::hexahedron, 0},   {6, CellKind::wedge, 0},
    {5, CellKind::pyramid, 0},     {3, CellKind::curved_line, 0},  {6, CellKind::polygon, 3},
    {9, CellKind::polygon, 4},     {10, CellKind::tetrahedron, 0}, {27, CellKind::hexahedron, 0},
    {18, CellKind::wedge, 0},      {14, CellKind::pyramid, 0},     {1, CellKind::ignored, 0},
    {8, CellKind::polygon, 4},     {20, CellKind::hexahedron, 0},  {15, CellKind::wedge, 0},
    {13, CellKind::pyramid, 0}};

class GmshReader {
 public:
  GmshReader(std::string_view bytes, Source& source) : in_(source.path, bytes), source_(source) {}

  void run() {
    for (std::string_view word; !(word = in_.word()).empty();) {
      if (word[0] != '$')
        in_.fail("a section such as $Nodes should start here, not " + quote(word));
      const std::string name = lower(word.substr(1));
      if (name != "meshformat" && version_ == 0 && name != "comments")
        in_.fail("a Gmsh file starts with $MeshFormat");
      std::string_view rest_of_line;
      in_.line(rest_of_line);
      if (name == "meshformat") {
        read_format();
      } else if (name == "nodes") {
        version_ < 4 ? read_old_nodes() : read_nodes();
      } else if (name == "elements") {
        version_ < 4 ? read_old_elements() : read_elements();
      } else {
        in_.take(in_.rest().find("$End" + std::string(word.substr(1))));
      }
      if (lower(in_.word()) != "$end" + name)
        in_.fail("the section " + quote(word) + " does not end where its counts say");
    }
  }

 private:
  std::int64_t integer(Scalar type = Scalar::i32) {
    return in_.whole(in_.value(type, "a number"), "a number");
  }
  std::size_t count(const char* what) { return in_.count(in_.value(size_type_, what), 1, what); }
  Point point() {
    return {in_.value(Scalar::f64, "x"), in_.value(Scalar::f64, "y"), in_.value(Scalar::f64, "z")};
  }

  // Version 2 gives its counts as a line of text in binary files too.
  std::size_t line_count(const char* what) {
    std::string_view line;
    in_.line(line);
    return in_.count(in_.number(trim(line), what), 4, what);
  }

  void read_format() {
    std::vector<std::string_view> words;
    in_.words(words);
    words.resize(3);
    version_ = in_.number(words[0], "the version");
    if (version_ != 4.1 && !(version_ >= 2 && version_ < 3))
      in_.fail(fmt::format("version {} is not read; save as 4.1 or 2.2", version_));
    size_type_ = words[2] == "4" ? Scalar::u32 : Scalar::u64;
    if (words[1] == "1")
      in_.encoding =
          in_.take(4)[0] == 1 ? Cursor::Encoding::little_endian : Cursor::Encoding::big_endian;
  }

  void read_old_nodes() {
    for (std::size_t left = line_count("the count of nodes"); left > 0; --left) {
      const std::int64_t tag = integer();
      source_.add_tagged_node(in_, point(), tag);
    }
  }

  void read_nodes() {
    std::size_t blocks = count("the count of blocks");
    count("the count of nodes");
    for (int k = 0; k < 2; ++k) integer(size_type_);
    for (; blocks > 0; --blocks) {
      const std::int64_t dimension = integer();
      integer();
      const bool parametric = integer() != 0;
      std::vector<std::int64_t> tags(count("the count of nodes"));
      for (std::int64_t& tag : tags) tag = integer(size_type_);
      for (const std::int64_t tag : tags) {
        source_.add_tagged_node(in_, point(), tag);
        for (int k = 0; parametric && k < std::min<std::int64_t>(dimension, 3); ++k)
          in_.value(Scalar::f64, "a parameter");
      }
    }
  }

  void read_element(std::int64_t type, std::int64_t tag, Scalar node_type) {
    if (type < 1 || type > std::int64_t(std::size(kTypes)))
      in_.fail(fmt::format("element type {} is not read; mesh with order 1 or 2", type));
    const ElementType& element = kTypes[type - 1];
    nodes_.resize(element.nodes);
    for (std::uint32_t& node : nodes_) node = source_.tagged(in_, integer(node_type));
    if (element.corners > 0) nodes_.resize(element.corners);
    source_.add_cell(in_, element.kind, nodes_, tag);
  }

  void read_old_elements() {
    const bool text = in_.encoding == Cursor::Encoding::text;
    for (auto left = std::int64_t(line_count("the count of elements")); left > 0;) {
      std::int64_t tag = text ? integer() : 0;
      const std::int64_t type = integer(), run = text ? 1 : integer(), labels = integer();
      if (run < 1) in_.fail("a run of elements is empty");
      for (std::int64_t k = 0; k < run; ++k, --left) {
        if (!text) tag = integer();
        for (std::int64_t n = 0; n < labels; ++n) integer();
        read_element(type, tag, Scalar::i32);
      }
    }
  }

  void read_elements() {
    std::size_t blocks = count("the count of blocks");
    count("the count of elements");
    for (int k = 0; k < 2; ++k) integer(size_type_);
    for (; blocks > 0; --blocks) {
      for (int k = 0; k < 2; ++k) integer();
      const std::int64_t type = integer();
      for (std::size_t left = count("the count of elements"); left > 0; --left)
        read_element(type, integer(size_type_), size_type_);
    }
  }

  Cursor in_;
  Source& source_;
  double version_ = 0;
  Scalar size_type_ = Scalar::u64;
  std::vector<std::uint32_t> nodes_;
};

}  // namespace

void read_gmsh(const std::string& bytes, Source& source) {
  source.lines_are_borders = true;
  Cursor head("", std::string_view(bytes).substr(0, 64));
  const bool binary = head.word() == "$MeshFormat" && !head.word().empty() && head.word() == "1";
  const std::string text = binary ? "" : to_utf8(bytes);
  GmshReader(binary ? bytes : text, source).run();
}

}  // namespace lamella
