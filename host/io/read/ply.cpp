#include "io/read/source.hpp"

namespace lamella {
namespace {

struct Property {
  std::string name;
  Scalar type;
  std::optional<Scalar> count_type;  // Of a list.
};

struct Element {
  std::string name;
  double count;
  std::vector<Property> properties;

  int find(std::initializer_list<std::string_view> names) const {
    for (int k = 0; k < int(properties.size()); ++k) {
      if (!properties[k].count_type &&
          std::find(names.begin(), names.end(), properties[k].name) != names.end())
        return k;
    }
    return -1;
  }
};

std::vector<Element> read_header(Cursor& in) {
  std::vector<std::string_view> words;
  if (!in.words(words) || lower(words[0]) != "ply")
    in.fail("a PLY file starts with the word 'ply'");
  std::vector<Element> elements;
  std::string format;
  const auto type = [&](std::string_view name) {
    const auto found = scalar_named(name);
    if (!found) in.fail(quote(name) + " is not a PLY type");
    return *found;
  };
  for (std::string key; key != "end_header";) {
    if (!in.words(words)) in.fail("the header has no end; the file is cut short");
    words.resize(std::max<std::size_t>(words.size(), 5));
    key = lower(words[0]);
    if (key == "format") format = lower(words[1]);
    if (key == "element")
      elements.push_back({lower(words[1]), in.number(words[2], "the count"), {}});
    if (key != "property") continue;
    if (elements.empty()) in.fail("a property comes before any element");
    elements.back().properties.push_back(
        lower(words[1]) == "list" ? Property{lower(words[4]), type(words[3]), type(words[2])}
                                  : Property{lower(words[2]), type(words[1]), {}});
  }
  if (format != "ascii" && format != "binary_little_endian" && format != "binary_big_endian")
    in.fail(quote(format) + " is not a PLY format");
  if (format != "ascii")
    in.encoding = format == "binary_big_endian" ? Cursor::Encoding::big_endian
                                                : Cursor::Encoding::little_endian;
  return elements;
}

void read_element(Cursor& in, const Element& element, Source& source) {
  const bool is_vertex = element.name == "vertex", is_edge = element.name == "edge";
  const int first = element.find({"x", "vertex1", "v1"}),
            second = element.find({"y", "vertex2", "v2"}), z = element.find({"z"});
  const int radius = element.find({"radius"}), diameter = element.find({"diameter"}),
            size = radius >= 0 ? radius : diameter;
  if (is_vertex && (first < 0 || second < 0)) in.fail("the vertices have no x and y");
  std::vector<double> values(element.properties.size());
  std::vector<std::uint32_t> nodes;
  const std::size_t count =
      in.count(element.count, std::max<std::size_t>(values.size(), 1), "the count of elements");
  for (std::size_t row = 0; row < count && !values.empty(); ++row) {
    nodes.clear();
    for (std::size_t k = 0; k < values.size(); ++k) {
      const Property& property = element.properties[k];
      values[k] = in.value(property.count_type.value_or(property.type), "a value");
      if (!property.count_type) continue;
      for (std::size_t left = in.count(values[k], 1, "the length of a list"); left > 0; --left) {
        const double item = in.value(property.type, "a value");
        if (property.name.rfind("vertex_ind", 0) == 0) nodes.push_back(source.indexed(in, item));
      }
    }
    const double r = size < 0 ? 0 : values[size] * (radius >= 0 ? 1 : 0.5);
    if (is_vertex)
      source.add_node({values[first], values[second], z < 0 ? 0 : values[z]}, std::int64_t(row));
    if (is_vertex && size >= 0) source.node_values["radius"].push_back(r);
    if (is_edge && first >= 0 && second >= 0)
      nodes = {source.indexed(in, values[first]), source.indexed(in, values[second])};
    if (is_edge || element.name == "face")
      source.add_cell(in, is_edge || nodes.size() == 2 ? CellKind::polyline : CellKind::polygon,
                      nodes, std::int64_t(row), r, r);
  }
}

}  // namespace

void read_ply(const std::string& bytes, Source& source) {
  const bool binary = bytes.substr(0, 4096).find("format binary") != std::string::npos;
  const std::string text = binary ? "" : to_utf8(bytes);
  Cursor in(source.path, binary ? bytes : text);
  for (const Element& element : read_header(in)) read_element(in, element, source);
}

}  // namespace lamella
