// nTop's lattice graphs.
#include <fmt/core.h>

#include "graph/units.hpp"
#include "io/read/source.hpp"
#include "io/read/xml.hpp"

namespace lamella {
namespace {

class LtcxReader final : public XmlReader {
 public:
  explicit LtcxReader(Source& source) : XmlReader(source.path, true), source_(source) {}

 private:
  // Later graphs are brought into the first one's unit.
  void start(std::string_view /*space*/, const std::string& name) override {
    if (name == "graph") {
      const Unit unit = parse_unit(word("units", "mm"));
      if (source_.lattice.unit == Unit::unknown) source_.lattice.unit = unit;
      scale_ = metres(unit) / metres(source_.lattice.unit);
    } else if (name == "node") {
      const std::uint32_t node = source_.add_node(
          {scale_ * number("x"), scale_ * number("y"), scale_ * number("z")}, integer("id"));
      if (!nodes_.emplace(integer("id"), node).second)
        fail(fmt::format("node {} is defined twice; give each node its own id", integer("id")));
      source_.node_values["radius"].push_back(scale_ * positive(attribute("r") ? "r" : "rad", 0));
    } else if (name == "beam") {
      beams_.push_back({integer("id", double(beams_.size())), integer("n1"), integer("n2")});
    } else if (name == "face") {
      source_.warn("the graph's faces were left out; only its beams are built");
    }
  }

  void end(const std::string& name) override {
    if (name != "graph") return;
    for (const auto& [id, a, b] : beams_) {
      const std::uint32_t *first = nodes_.find(a), *second = nodes_.find(b);
      if (first == nullptr || second == nullptr)
        fail(fmt::format("beam {} uses node {}, which is not defined", id,
                         first == nullptr ? a : b));
      source_.add_strut({*first, *second}, id);
    }
    beams_.clear();
    nodes_ = FlatMap<std::uint32_t>();
  }

  Source& source_;
  double scale_ = 1;
  FlatMap<std::uint32_t> nodes_;
  std::vector<std::array<std::int64_t, 3>> beams_;
};

}  // namespace

void read_ltcx(const std::string& bytes, Source& source) {
  LtcxReader(source).feed(trim(to_utf8(bytes)), true);
}

}  // namespace lamella
