#include "io/read/csv.hpp"

#include <fmt/core.h>

#include "io/read/csv_rows.hpp"

namespace lamella {
namespace {

enum Role {
  xa,
  ya,
  za,
  xb,
  yb,
  zb,
  x,
  y,
  z,
  from,
  to,
  id,
  radius,
  radius1,
  radius2,
  diameter,
  diameter1,
  diameter2,
  role_count
};

// Names are compared by their letters and digits alone, in lower case.
constexpr std::string_view kNames[role_count] = {
    " x1 startx xstart ax xa p1x fromx node1x ",
    " y1 starty ystart ay ya p1y fromy node1y ",
    " z1 startz zstart az za p1z fromz node1z ",
    " x2 endx xend bx xb p2x tox node2x ",
    " y2 endy yend by yb p2y toy node2y ",
    " z2 endz zend bz zb p2z toz node2z ",
    " x ",
    " y ",
    " z ",
    " n1 node1 v1 vertex1 a i from start source nodea startnode ",
    " n2 node2 v2 vertex2 b j to end target nodeb endnode ",
    " id index no number node nodeid strut strutid edge edgeid beam beamid element elementid ",
    " r rad radius strutradius beamradius ",
    " r1 radius1 rad1 ra radiusa startradius radiusstart ",
    " r2 radius2 rad2 rb radiusb endradius radiusend ",
    " d dia diam diameter strutdiameter beamdiameter thickness ",
    " d1 dia1 diameter1 startdiameter diameterstart ",
    " d2 dia2 diameter2 enddiameter diameterend "};

enum class Table { none, struts, nodes, edges };

struct Columns {
  std::array<int, role_count> of{};
  std::vector<std::pair<int, std::string>> others;
  std::vector<Unit> units;
  std::string doubled;

  Columns() { of.fill(-1); }
  bool has(Role role) const { return of[role] >= 0; }
  Table table() const {
    if (has(xa) || has(xb)) return Table::struts;
    return has(x) && has(y) ? Table::nodes : has(from) && has(to) ? Table::edges : Table::none;
  }
};

// Takes a trailing unit, as in "x1 (mm)" or "x1_mm", off a column's name.
Unit take_unit(std::string& name) {
  const std::size_t end = name.find_last_not_of(")] "), mark = name.find_last_of("([_/ ", end);
  if (end == std::string::npos || mark == std::string::npos || mark == 0) return Unit::unknown;
  const std::string word = name.substr(mark + 1, end - mark);
  try {
    const Unit unit = parse_unit(word == "\xC2\xB5m" ? "um" : word);
    name.resize(mark);
    return unit;
  } catch (const InputError&) {
    return Unit::unknown;
  }
}

Columns read_header(const CsvRows& row) {
  Columns columns;
  for (int k = 0; k < int(row.size()); ++k) {
    std::string name = lower(row[k]);
    const Unit unit = take_unit(name);
    name.erase(std::remove_if(name.begin(), name.end(),
                              [](unsigned char c) { return std::isalnum(c) == 0; }),
               name.end());
    const auto role = std::find_if(kNames, kNames + role_count,
                                   [&](std::string_view names) {
                                     return names.find(" " + name + " ") != std::string_view::npos;
                                   }) -
                      kNames;
    if (role == role_count) {
      if (!name.empty()) columns.others.emplace_back(k, row[k]);
      continue;
    }
    if (unit != Unit::unknown) columns.units.push_back(unit);
    if (columns.of[role] >= 0 && role != id) columns.doubled = row[k];
    if (columns.of[role] < 0) columns.of[role] = k;
  }
  return columns;
}

}  // namespace

class CsvReader {
 public:
  CsvReader(const std::string& path, std::string_view text, CsvTables& tables)
      : row_(path, text), tables_(tables) {}

  void run() {
    CsvRows ahead = row_;
    bool has_header = false;
    for (int k = 0; k < kMostTitleRows && !has_header && ahead.next(); ++k)
      has_header = read_header(ahead).table() != Table::none;
    while (row_.next()) {
      if (table_ != Table::none && to_number(row_[first_column_]) && !row_.is_comment()) {
        read_row();
      } else if (const Columns columns = read_header(row_); columns.table() != Table::none) {
        start_table(columns);
      } else if (!row_.is_comment()) {
        read_other_row(has_header);
      }
    }
    if (guessed_ && counts_up_ && rows_ > 2 && width_ > 6) {
      row_.at().fail(
          "there is no header, and the first column counts up like a number, not like x1; add a "
          "header such as id,x1,y1,z1,x2,y2,z2,radius");
    }
  }

 private:
  static constexpr int kMostTitleRows = 200;

  // A title, a row of units, or data.
  void read_other_row(bool has_header) {
    const std::size_t numbers = row_.count_numbers();
    if (table_ == Table::none && !has_header && numbers >= 2 && 2 * numbers > row_.size())
      guess_columns();
    if (table_ == Table::none) {
      if (row_.size() > 2) unknown_header_ = row_[0];
      return;
    }
    const bool is_caption = numbers == 0 && (rows_ == 0 || row_.size() == 1);
    if (!is_caption) return read_row();
    if (rows_ > 0)
      tables_.warnings_.push_back("the row " + quote(row_[0]) + " has no numbers and was skipped");
    std::string name = "x " + lower(row_[first_column_]);
    if (const Unit unit = take_unit(name); unit != Unit::unknown) tables_.unit_ = unit;
  }

  void guess_columns() {
    width_ = row_.size();
    if (!unknown_header_.empty())
      row_.at().fail(
          "the header that starts with " + quote(unknown_header_) +
          " is not understood; name the columns x1,y1,z1,x2,y2,z2 and radius or diameter");
    if (width_ < 2 || width_ > 8 || width_ == 4 || width_ == 5) {
      row_.at().fail(
          fmt::format("there is no header, and {} columns could mean several things; add one such "
                      "as x1,y1,z1,x2,y2,z2,r1,r2",
                      width_));
    }
    Columns columns;
    for (int k = 0; k < int(std::min<std::size_t>(width_, 6)); ++k)
      columns.of[(width_ == 2 ? from : width_ == 3 ? x : xa) + k] = k;
    if (width_ > 6) {
      columns.of[width_ == 7 ? radius : radius1] = 6;
      tables_.warnings_.emplace_back(
          "the table has no header, so what follows x1,y1,z1,x2,y2,z2 was taken as radii, not "
          "diameters");
    }
    if (width_ == 8) columns.of[radius2] = 7;
    start_table(columns);
    guessed_ = true;
  }

  void start_table(const Columns& columns) {
    const Cursor& at = row_.at();
    columns_ = columns;
    table_ = columns.table();
    rows_ = 0;
    width_ = row_.size();
    guessed_ = false;
    first_column_ = columns.of[table_ == Table::struts ? xa : table_ == Table::nodes ? x : from];
    if (!columns.doubled.empty())
      at.fail("two columns mean the same as " + quote(columns.doubled) + "; remove one");
    if (table_ == Table::struts && !(columns.has(xa) && columns.has(ya) && columns.has(xb) &&
                                     columns.has(yb) && columns.has(za) == columns.has(zb))) {
      at.fail("the header lacks one of x1, y1, z1, x2, y2 and z2");
    }
    const int sizes =
        columns.has(radius) + columns.has(diameter) + columns.has(radius1) + columns.has(diameter1);
    if (sizes > 1) at.fail("the header has more than one kind of radius or diameter; keep one");
    if (columns.has(radius2) > columns.has(radius1) ||
        columns.has(diameter2) > columns.has(diameter1))
      at.fail("the header has a second end's size but not the first's");
    for (const Unit unit : columns.units) {
      if (tables_.unit_ != Unit::unknown && tables_.unit_ != unit)
        at.fail("the columns have different units; convert them to one");
      tables_.unit_ = unit;
    }
    for (const auto& other : columns.others) {
      if (table_ != Table::nodes)
        tables_.warnings_.push_back("the column " + quote(other.second) + " was not used");
    }
  }

  double value(Role role) {
    const std::string_view names = kNames[role];
    return columns_.has(role)
               ? row_.number(columns_.of[role],
                             std::string(names.substr(1, names.find(' ', 1) - 1)).c_str())
               : 0;
  }

  std::pair<double, double> radii() {
    const Role first = columns_.has(radius)     ? radius
                       : columns_.has(diameter) ? diameter
                       : columns_.has(radius1)  ? radius1
                                                : diameter1;
    if (!columns_.has(first)) return {0, 0};
    const Role second = (first == radius1 || first == diameter1) && columns_.has(Role(first + 1))
                            ? Role(first + 1)
                            : first;
    const double factor = first >= diameter ? 0.5 : 1;
    return {positive_radius(row_.at(), value(first)) * factor,
            positive_radius(row_.at(), value(second)) * factor};
  }

  void read_row() {
    const Cursor& at = row_.at();
    if (row_.size() > width_ || (guessed_ && row_.size() < width_)) {
      at.fail(
          fmt::format("the row has {} fields, but the table has {} columns; with decimal commas, "
                      "separate the fields by semicolons",
                      row_.size(), width_));
    }
    const auto whole = [&](Role role) {
      return at.whole(value(role), "a node's or strut's number");
    };
    const bool numbered =
        columns_.has(id) && (table_ == Table::nodes || to_number(row_[columns_.of[id]]));
    const auto [first, second] = radii();
    if (table_ == Table::struts) {
      const Point a{value(xa), value(ya), value(za)};
      counts_up_ = a[0] == std::floor(a[0]) &&
                   (rows_ == 0 ? a[0] == 0 || a[0] == 1
                               : counts_up_ && a[0] == tables_.struts_.back().a[0] + 1);
      tables_.struts_.push_back({numbered ? whole(id) : std::int64_t(tables_.struts_.size()) + 1,
                                 a,
                                 {value(xb), value(yb), value(zb)},
                                 first,
                                 second});
    } else if (table_ == Table::edges) {
      tables_.edges_.push_back({numbered ? whole(id) : std::int64_t(tables_.edges_.size()) + 1,
                                whole(from), whole(to), first, second});
    } else {
      tables_.nodes_.push_back(
          {numbered ? std::optional(whole(id)) : std::nullopt, {value(x), value(y), value(z)}});
      if (first > 0) tables_.node_values_["radius"].push_back(first);
      for (const auto& [k, name] : columns_.others) {
        if (!row_[k].empty() && std::isalpha(static_cast<unsigned char>(row_[k][0])) == 0)
          tables_.node_values_[name].push_back(row_.number(k, "a value"));
      }
    }
    ++rows_;
  }

  CsvRows row_;
  CsvTables& tables_;
  Table table_ = Table::none;
  Columns columns_;
  std::size_t first_column_ = 0, rows_ = 0, width_ = 0;
  bool guessed_ = false, counts_up_ = false;
  std::string unknown_header_;
};

void CsvTables::add(const std::string& path, const std::string& bytes) {
  const std::string text = to_utf8(bytes);
  if (text.rfind("PK\x03\x04", 0) == 0)
    throw InputError(path + " is a workbook, not text; save it as CSV");
  CsvReader(path, text, *this).run();
}

void CsvTables::fill(Source& source) const {
  const auto fail = [&](const std::string& message) {
    throw InputError(source.path + ": " + message);
  };
  source.lattice.unit = unit_;
  source.node_values = node_values_;
  source.numbers_nodes = struts_.empty();
  for (const std::string& warning : warnings_) source.warn(warning);
  if (!struts_.empty() && !(nodes_.empty() && edges_.empty()))
    fail("it mixes a table of whole struts with one of nodes or edges; keep one kind");
  for (const StrutRow& row : struts_)
    source.add_strut({source.add_node(row.a, row.number), source.add_node(row.b, row.number),
                      row.radius_a, row.radius_b},
                     row.number);
  if (nodes_.empty() && !edges_.empty())
    fail("this is an edge table; give the node table as the input, and this with --edges");

  const auto uses = [&](std::int64_t n) {
    return std::any_of(edges_.begin(), edges_.end(),
                       [&](const EdgeRow& e) { return e.a == n || e.b == n; });
  };
  const std::int64_t base = uses(0) ? 0 : 1;
  if (!edges_.empty() && !nodes_[0].number && base == 1 && !uses(std::int64_t(nodes_.size()))) {
    fail("the edges could count the nodes from 0 or from 1; add an id column to the node table");
  }
  std::map<std::int64_t, std::uint32_t> index;
  for (const NodeRow& row : nodes_) {
    const std::int64_t number = row.number.value_or(base + std::int64_t(index.size()));
    if (!index.emplace(number, source.add_node(row.p, number)).second)
      fail(fmt::format("node {} is defined twice; give each node its own id", number));
  }
  for (const EdgeRow& row : edges_) {
    if (index.count(row.a) == 0 || index.count(row.b) == 0)
      fail(fmt::format("edge {} uses node {}, which is not defined", row.number,
                       index.count(row.a) == 0 ? row.a : row.b));
    source.add_strut({index[row.a], index[row.b], row.radius_a, row.radius_b}, row.number);
  }
}

void read_csv(const std::string& bytes, Source& source) {
  CsvTables tables;
  tables.add(source.path, bytes);
  tables.fill(source);
}

}  // namespace lamella
