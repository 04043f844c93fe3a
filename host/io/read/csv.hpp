// Lattices in tables: one strut a row, or a table of nodes and one of edges.
#pragma once

#include "io/read/source.hpp"

namespace lamella {

class CsvTables {
 public:
  // A file may hold one table or several.
  void add(const std::string& path, const std::string& bytes);

  bool has_nodes() const { return !nodes_.empty(); }
  bool is_complete() const { return !struts_.empty() || (!nodes_.empty() && !edges_.empty()); }
  void fill(Source& source) const;

  struct StrutRow {
    std::int64_t number;
    Point a, b;
    double radius_a, radius_b;
  };
  struct NodeRow {
    std::optional<std::int64_t> number;
    Point p;
  };
  struct EdgeRow {
    std::int64_t number, a, b;
    double radius_a, radius_b;
  };

 private:
  friend class CsvReader;

  std::vector<StrutRow> struts_;
  std::vector<NodeRow> nodes_;
  std::vector<EdgeRow> edges_;
  std::map<std::string, std::vector<double>> node_values_;
  std::vector<std::string> warnings_;
  Unit unit_ = Unit::unknown;
};

}  // namespace lamella
