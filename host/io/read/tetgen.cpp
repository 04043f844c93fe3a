#include <fmt/core.h>

#include "io/read/source.hpp"

namespace lamella {
namespace {

using Words = std::vector<std::string_view>;

// Calls take(cursor, words) for each of the rows that the first line promises.
template <class Take>
void read_rows(const std::string& bytes, const Source& source, const Take& take) {
  const std::string text = to_utf8(bytes);
  Cursor in(source.path, text);
  Words head, words;
  if (!in.words(head, '#')) in.fail("the file is empty");
  const std::size_t count =
      in.count(in.number(head[0], "the count of rows"), 4, "the count of rows");
  const std::int64_t width = head.size() > 1 ? in.integer(head[1], "the second number") : 3;
  for (std::size_t k = 0; k < count; ++k) {
    if (!in.words(words, '#'))
      in.fail(fmt::format("the file promises {} rows but has {}; it is cut short", count, k));
    words.resize(std::max<std::size_t>(words.size(), 5));
    take(in, words, width);
  }
  if (in.words(words, '#'))
    in.fail(fmt::format(
        "there are more than the {} rows that the first line promises; correct the count", count));
}

}  // namespace

void read_tetgen_nodes(const std::string& bytes, Source& source) {
  read_rows(bytes, source, [&](const Cursor& in, const Words& w, std::int64_t dimension) {
    source.add_tagged_node(
        in, {in.number(w[1], "x"), in.number(w[2], "y"), dimension == 2 ? 0 : in.number(w[3], "z")},
        in.integer(w[0], "the node's number"));
  });
}

void read_tetgen_cells(const std::string& bytes, CellKind kind, Source& source) {
  std::vector<std::uint32_t> nodes;
  read_rows(bytes, source, [&](const Cursor& in, const Words& w, std::int64_t corners) {
    const bool flat = kind == CellKind::tetrahedron && (corners == 3 || corners == 6);
    nodes.resize(kind == CellKind::polyline ? 2 : flat ? 3 : 4);
    for (std::size_t k = 0; k < nodes.size(); ++k)
      nodes[k] = source.tagged(in, in.integer(w[k + 1], "a node number"));
    source.add_cell(in, flat ? CellKind::polygon : kind, nodes,
                    in.integer(w[0], "the row's number"));
  });
}

}  // namespace lamella
