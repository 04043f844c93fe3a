// Gmsh 2.2 and 4.1, as text or binary.
#include <fmt/core.h>

#include "io/read/sizes.hpp"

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

constexpr std::size_t kMostViews = 10'000;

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
        if (version_ < 4) {
          read_old_nodes(false);
        } else {
          read_nodes();
        }
      } else if (name == "parametricnodes") {
        read_old_nodes(true);
      } else if (name == "nodedata" || name == "elementdata" || name == "elementnodedata") {
        read_view(name, word);
      } else if (name == "elements") {
        if (version_ < 4) {
          read_old_elements();
        } else {
          read_elements();
        }
      } else {
        skip_section(word);
      }
      if (lower(in_.word()) != "$end" + name)
        in_.fail("the section " + quote(word) + " does not end where its counts say");
    }
    add_elements();
  }

 private:
  struct MeshElement {
    std::int64_t tag;
    CellKind kind;
    std::size_t end;  // Of its nodes in `nodes_`.
  };

  void skip_section(std::string_view word) {
    in_.take(in_.rest().find("$End" + std::string(word.substr(1))));
  }

  std::int64_t integer(Scalar type = Scalar::i32) {
    return in_.whole(in_.value(type, "a number"), "a number");
  }
  std::size_t count(const char* what) { return in_.count(in_.value(size_type_, what), 1, what); }
  Point point() {
    return {in_.any_value(Scalar::f64, "x"), in_.any_value(Scalar::f64, "y"),
            in_.any_value(Scalar::f64, "z")};
  }

  // Version 2 gives its counts as a line of text in binary files too.
  std::size_t line_count(const char* what, std::size_t bytes_each = 4) {
    std::string_view line;
    in_.line(line);
    return in_.count(in_.number(trim(line), what), bytes_each, what);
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

  // A parametric node goes on with its entity, and its place on that if it is a curve or a surface.
  void read_old_nodes(bool parametric) {
    for (std::size_t left = line_count("the count of nodes"); left > 0; --left) {
      const std::int64_t tag = integer();
      source_.add_tagged_node(in_, point(), tag);
      if (!parametric) continue;
      const std::int64_t dimension = integer();
      integer();
      for (int k = 0; k < dimension && dimension < 3; ++k)
        in_.any_value(Scalar::f64, "a parameter");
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
          in_.any_value(Scalar::f64, "a parameter");
      }
    }
  }

  void read_element(std::int64_t type, std::int64_t tag, Scalar node_type) {
    if (type < 1 || type > std::int64_t(std::size(kTypes)))
      in_.fail(fmt::format("element type {} is not read; mesh with order 1 or 2", type));
    const ElementType& element = kTypes[type - 1];
    const std::size_t first = nodes_.size();
    for (int k = 0; k < element.nodes; ++k)
      nodes_.push_back(source_.tagged(in_, integer(node_type)));
    if (element.corners > 0) nodes_.resize(first + element.corners);
    elements_.push_back({tag, element.kind, nodes_.size()});
  }

  // Its header is three lists in text, each after its length: names, times and integers.
  void read_view(const std::string& section, std::string_view word) {
    std::array<std::vector<std::string_view>, 3> lists;
    for (auto& list : lists) {
      list.resize(line_count("the count of tags", 1));
      for (std::string_view& line : list) in_.line(line);
    }
    std::string name(lists[0].empty() ? "" : trim(lists[0][0]));
    name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
    const bool on_nodes = section == "nodedata";
    std::vector<Array>& arrays = on_nodes ? source_.node_arrays : element_arrays_;
    if (arrays.size() > kMostViews) in_.fail("there are over 10,000 views; save it with fewer");
    // Of the steps of one view, the last stands.
    const auto earlier =
        std::find_if(arrays.begin(), arrays.end(), [&](const Array& a) { return a.name == name; });
    if (earlier != arrays.end() && !earlier->values.empty())
      source_.warn("the view " + quote(name) + " has several steps, of which the last was taken");
    Array& array = earlier != arrays.end() ? *earlier : arrays.emplace_back(Array{name});
    if (lists[2].size() < 3 || trim(lists[2][1]) != "1" || section == "elementnodedata" ||
        source_.purpose == Purpose::part || !is_needed(name, source_))
      return skip_section(word);
    FlatMap<std::size_t> places;
    for (std::size_t k = 0; k < elements_.size() && !on_nodes; ++k)
      places.emplace(std::uint64_t(elements_[k].tag) << 1, k);
    array.values.resize(on_nodes ? source_.lattice.nodes.size() : elements_.size(), NAN);
    const char* what = "the count of values";
    for (std::size_t left = in_.count(in_.number(trim(lists[2][2]), what), 4, what); left > 0;
         --left) {
      const std::int64_t tag = integer();
      const std::size_t* place = places.find(std::uint64_t(tag) << 1);
      if (!on_nodes && place == nullptr)
        in_.fail(fmt::format("element {} has a value but is not defined", tag));
      array.values[on_nodes ? source_.tagged(in_, tag) : *place] =
          in_.any_value(Scalar::f64, "a value");
    }
  }

  // Gmsh writes the outlines of surfaces as lines too, so a beam is a line that is no face's edge.
  void add_elements() {
    for (Array& array : element_arrays_) {
      if (!array.values.empty()) array.values.resize(elements_.size(), NAN);
    }
    const bool has_lines = std::any_of(elements_.begin(), elements_.end(),
                                       [](const MeshElement& e) { return is_line(e.kind); });
    const Sizes sizes = choose_strut_sizes(element_arrays_, source_, has_lines);
    std::vector<std::uint32_t> own;
    std::size_t outlines = 0;
    for (const bool takes_lines : {false, true}) {
      for (std::size_t k = 0; k < elements_.size(); ++k) {
        const MeshElement& element = elements_[k];
        if (is_line(element.kind) != takes_lines) continue;
        own.assign(nodes_.begin() + long(k == 0 ? 0 : elements_[k - 1].end),
                   nodes_.begin() + long(element.end));
        // A line that has a radius of its own is a beam wherever it lies.
        if (takes_lines && source_.has_mesh_edge(own[0], own[1]) && !(sizes.radius(k, 0) > 0)) {
          ++outlines;
        } else {
          source_.add_cell(in_, element.kind, own, element.tag, sizes.radius(k, 0),
                           sizes.radius(k, 1));
        }
      }
    }
    if (outlines > 0 && !source_.lattice.struts.empty() && !source_.options.mesh_edges)
      source_.warn(fmt::format(
          "{} lines along the edges of faces were taken as their outlines, and left out",
          outlines));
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
  std::vector<MeshElement> elements_;
  std::vector<std::uint32_t> nodes_;
  std::vector<Array> element_arrays_;
};

}  // namespace

void read_gmsh(const std::string& bytes, Source& source) {
  Cursor head("", std::string_view(bytes).substr(0, 64));
  const bool binary = head.word() == "$MeshFormat" && !head.word().empty() && head.word() == "1";
  const std::string text = binary ? "" : to_utf8(bytes);
  GmshReader(binary ? bytes : text, source).run();
}

}  // namespace lamella
