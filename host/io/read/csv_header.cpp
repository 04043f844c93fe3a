#include "io/read/csv_header.hpp"

#include <fmt/format.h>

namespace lamella {
namespace {

Names names_in(std::string_view list) {
  const std::vector<std::string_view> names = split_at(list, ',');
  return {names.begin(), names.end()};
}

// The headers that a table's numbers allow. Columns before `first` only count the rows.
class Layouts {
 public:
  Layouts(const Table& table, std::size_t first)
      : table_(table), first_(first), width_(table.columns.size() - first) {}

  std::vector<const char*> of(TableKind kind, Purpose purpose) const {
    if (kind == TableKind::nodes) return of_nodes(purpose);
    return kind == TableKind::edges ? of_edges() : of_struts();
  }

 private:
  using List = std::vector<const char*>;

  const Column& column(std::size_t k) const { return table_.columns[first_ + k]; }

  // Names, or integers in a table whose other whole numbers have a decimal point.
  bool surely_starts_with_id() const {
    const Column& lead = column(0);
    if (first_ > 0 || !lead.is_distinct()) return false;
    // A word among numbers is a broken cell.
    if (lead.has_words()) return lead.count_finite() == 0;
    return lead.is_whole() && lead.has_bare_whole && !lead.has_dotted_whole &&
           column(1).has_dotted_whole && !column(1).has_bare_whole;
  }

  // Two rows count by chance too often.
  bool starts_with_count() const {
    return first_ == 0 && table_.size() > 2 && column(0).counts_rows();
  }

  bool are_apart_in_plane() const {
    std::set<std::pair<double, double>> seen;
    for (std::size_t row = 0; row < table_.size(); ++row) {
      const double x = column(1).numbers[row], y = column(2).numbers[row];
      if (std::isfinite(x + y) && !seen.emplace(x, y).second) return false;
    }
    return true;
  }

  bool could_be_size(std::size_t k) const {
    const std::vector<double>& values = column(k).numbers;
    const double largest = *std::max_element(values.begin(), values.end());
    // An optimiser leaves noise of either sign in the bars that it removes.
    return largest > 0 && std::none_of(values.begin(), values.end(),
                                       [&](double x) { return x < -1e-3 * largest; });
  }

  bool could_be_ends(std::size_t k) const {
    const Column &a = column(k), &b = column(k + 1);
    if (!(a.is_whole() || a.has_words()) || !(b.is_whole() || b.has_words())) return false;
    for (std::size_t row = 0; row < table_.size(); ++row) {
      if (a.numbers[row] == b.numbers[row]) return false;
    }
    return true;
  }

  static List either(bool is_first, const char* first, bool is_second, const char* second) {
    if (is_first && is_second) return {first, second};
    return {is_second ? second : first};
  }

  List of_struts() const {
    if (width_ == 6) return {"x1,y1,z1,x2,y2,z2"};
    if (width_ < 6 || width_ > 9) return {};
    const bool has_id = surely_starts_with_id();
    if (width_ == 9)
      return has_id || starts_with_count() ? List{"id,x1,y1,z1,x2,y2,z2,r1,r2"} : List{};
    return either(!has_id && could_be_size(6),
                  width_ == 7 ? "x1,y1,z1,x2,y2,z2,radius" : "x1,y1,z1,x2,y2,z2,r1,r2",
                  has_id || starts_with_count(),
                  width_ == 7 ? "id,x1,y1,z1,x2,y2,z2" : "id,x1,y1,z1,x2,y2,z2,radius");
  }

  List of_nodes(Purpose purpose) const {
    if (width_ == 2) return {"x,y"};
    if (width_ < 2 || width_ > 5) return {};
    const bool has_id = surely_starts_with_id();
    if (width_ == 3)
      return either(!has_id, "x,y,z", has_id || (starts_with_count() && are_apart_in_plane()),
                    "id,x,y");
    const bool may_have_id =
        has_id || (first_ == 0 && column(0).is_whole() && column(0).is_distinct());
    const bool is_field = purpose == Purpose::field;
    if (width_ == 5)
      return may_have_id ? List{is_field ? "id,x,y,z,value" : "id,x,y,z,radius"} : List{};
    if (is_field) return {"x,y,z,value"};
    const std::vector<double>& last = column(3).numbers;
    const bool has_size = std::none_of(last.begin(), last.end(), [](double x) { return x <= 0; });
    if (!may_have_id && !has_size) return {};
    return either(has_size && !has_id && !starts_with_count(), "x,y,z,radius", may_have_id,
                  "id,x,y,z");
  }

  List of_edges() const {
    if (width_ == 2) return {"n1,n2"};
    if (width_ < 2 || width_ > 5) return {};
    const bool has_id = first_ == 0 && column(0).is_distinct() && could_be_ends(1) &&
                        !(column(2).has_dotted_whole && column(1).has_bare_whole) &&
                        (column(0).counts_rows() || !could_be_ends(0) || column(2).has_words());
    if (width_ == 5) return has_id ? List{"id,n1,n2,r1,r2"} : List{};
    return either(could_be_ends(0) && could_be_size(2),
                  width_ == 3 ? "n1,n2,radius" : "n1,n2,r1,r2", has_id,
                  width_ == 3 ? "id,n1,n2" : "id,n1,n2,radius");
  }

  const Table& table_;
  std::size_t first_, width_;
};

void set_names(Table& table, const Names& names, std::size_t first) {
  for (std::size_t k = 0; k < names.size(); ++k) table.columns[first + k].name = names[k];
}

// pandas names columns 0,1,2..., which a row of numbers could be too. It writes every float with a
// point, and treats both tables of a pair alike.
void settle_count_row(Table& table, TableKind kind, const Table* nodes, const ColumnsOption& option,
                      Source& source) {
  const auto any = [&](bool Column::*flag) {
    return std::any_of(table.columns.begin(), table.columns.end(),
                       [&](const Column& column) { return column.*flag; });
  };
  const bool has_index = std::isnan(table.columns[0].numbers[0]);
  const bool is_renamed = std::any_of(option.renames.begin(), option.renames.end(),
                                      [](const auto& rename) { return to_number(rename.first); });
  const bool has_floats =
      table.size() > 1 && (any(&Column::has_dotted_whole) || !any(&Column::has_bare_whole));
  bool is_header = has_index || is_renamed || (has_floats && table.starts_with_integers);
  if (kind == TableKind::edges && !has_index && !is_renamed) {
    is_header = nodes != nullptr && nodes->starts_with_count;
    if (!is_header && nodes != nullptr && nodes->has_header)
      source.warn(
          "the edge table's first row counts 0,1..., as pandas names columns; it was taken as an "
          "edge");
  } else if (!is_header && kind == TableKind::nodes && !table.starts_with_integers) {
    source.warn(
        "the node table's first row counts 0,1..., as pandas names columns; it was taken as a "
        "node");
  } else if (!is_header && table.size() > 1 && !option.has_header_of(kind)) {
    const bool is_struts = kind == TableKind::struts;
    table.fail(0, fmt::format("this row could be the header that pandas writes, or a {}; say which "
                              "with `columns = {}...` or "
                              "`columns = {}...`",
                              is_struts ? "strut" : "node", is_struts ? "0=x1,1=y1," : "0=x,1=y,",
                              is_struts ? "x1,y1," : "x,y,"));
  }
  table.starts_with_count = is_header;
  if (!is_header) return;
  if (!has_index && !is_renamed)
    source.warn("a first row of 0,1... was taken as the header that pandas writes");
  for (std::size_t k = has_index ? 1 : 0; k < table.columns.size(); ++k)
    table.columns[k].name = std::to_string(k - (has_index ? 1 : 0));
  table.drop_first_row();
  table.has_header = true;
  if (table.size() == 0) table.fail(0, "the table has a header and no rows");
}

// False if the option has no header for this table.
bool take_given_header(Table& table, TableKind kind, ColumnsOption& option) {
  auto given = std::find_if(option.headers.begin(), option.headers.end(),
                            [&](const Names& names) { return roles_of(names).kind == kind; });
  if (given == option.headers.end()) return false;
  const std::size_t width = table.columns.size();
  const bool skips_counter =
      table.has_header && given->size() + 1 == width && is_counter_name(table.columns[0].name);
  if (given->size() != width && !skips_counter)
    table.fail(0, fmt::format("the table has {} columns, but `columns` names {}; write - for one "
                              "that is not needed",
                              width, given->size()));
  for (Column& column : table.columns) column.given_unit = Name(column.name).unit;
  set_names(table, *given, skips_counter ? 1 : 0);
  option.headers.erase(given);
  return true;
}

bool rename_columns(Table& table, ColumnsOption& option) {
  bool any = false;
  for (Column& column : table.columns) {
    const auto rename =
        std::find_if(option.renames.begin(), option.renames.end(),
                     [&](const auto& r) { return lower(r.first) == lower(column.name); });
    if (!table.has_header || rename == option.renames.end()) continue;
    // The user's id is the only one.
    for (const int k : rename->second == "id" ? table.roles.ids : std::vector<int>()) {
      if (&table.columns[k] != &column) table.columns[k].name = "-";
    }
    column.given_unit = Name(column.name).unit;
    column.name = rename->second;
    option.renames.erase(rename);
    any = true;
  }
  return any;
}

void guess_header(Table& table, TableKind kind, Source& source) {
  const std::size_t first = table.has_header && is_counter_name(table.columns[0].name) ? 1 : 0;
  const std::vector<const char*> layouts = Layouts(table, first).of(kind, source.purpose);
  if (layouts.empty())
    table.fail(
        0, fmt::format("the {} columns have no names, and could mean several things; name them "
                       "as in `columns = x1,y1,x2,y2,radius` or `columns = id,x,y,z;n1,n2,radius`",
                       table.columns.size() - first));
  if (layouts.size() > 1)
    table.fail(0, fmt::format("the columns have no names, and could mean two things; choose with "
                              "`columns = {}` or `columns = {}`",
                              layouts[0], layouts[1]));
  const Names names = names_in(layouts[0]);
  set_names(table, names, first);
  const bool has_sizes = names.back()[0] == 'r';
  if (!has_sizes && names[0] != "id") return;
  source.warn(fmt::format(
      "a table's columns have no names, and were taken as {}{}; `columns` can name them otherwise",
      layouts[0], has_sizes ? ", with radii and not diameters" : ""));
}

TableKind likely_kind(const Table& table, TableKind expected, const ColumnsOption& option) {
  if (expected != TableKind::edges && option.has_header_of(TableKind::struts))
    return TableKind::struts;
  const bool is_named = table.roles.kind != TableKind::unknown && !are_placeholders(table.names());
  if (is_named) return table.roles.kind;
  if (expected != TableKind::unknown) return expected;
  if (!option.headers.empty()) return roles_of(option.headers[0]).kind;
  const std::size_t width =
      table.columns.size() - (table.has_header && is_counter_name(table.columns[0].name));
  return width == 2 ? TableKind::edges : width == 3 ? TableKind::nodes : TableKind::struts;
}

}  // namespace

ColumnsOption::ColumnsOption(const std::string& text) {
  for (const std::string_view list : split_at(text, ';')) {
    Names header;
    for (const std::string& entry : list.empty() ? Names() : names_in(list)) {
      const std::size_t equals = entry.rfind('=');
      if (entry == "base=0" || entry == "base=1") {
        base = entry.back() - '0';
      } else if (entry == "marks=decimal") {
        marks_are_decimal = true;
      } else if (equals != std::string::npos) {
        renames.emplace_back(trim(entry.substr(0, equals)), trim(entry.substr(equals + 1)));
      } else {
        header.push_back(entry.empty() ? "-" : entry);
      }
    }
    if (header.empty()) continue;
    if (roles_of(header).kind == TableKind::unknown)
      throw InputError(
          "`columns` " + quote(list) +
          " names neither a strut's ends (x1,y1,z1,x2,y2,z2), a node (x,y,z) nor an edge (n1,n2)");
    headers.push_back(std::move(header));
  }
}

bool ColumnsOption::has_header_of(TableKind kind) const {
  return std::any_of(headers.begin(), headers.end(),
                     [&](const Names& names) { return roles_of(names).kind == kind; });
}

void ColumnsOption::require_all_used(const Source& source) const {
  if (!renames.empty())
    source.fail("`columns` renames " + quote(renames[0].first) + ", but no column has that name");
  if (!headers.empty())
    source.fail(
        fmt::format("`columns` names {}, but there is no such table", fmt::join(headers[0], ",")));
}

void settle_header(Table& table, TableKind expected, const Table* nodes, ColumnsOption& option,
                   Source& source) {
  table.may_group_digits = !option.marks_are_decimal;
  if (table.starts_with_count)
    settle_count_row(table, likely_kind(table, expected, option), nodes, option, source);
  const bool is_renamed = rename_columns(table, option);
  if (is_renamed) table.roles = roles_of(table.names());
  const TableKind kind = likely_kind(table, expected, option);
  if (!take_given_header(table, kind, option) &&
      (!table.has_header || are_placeholders(table.names())))
    guess_header(table, kind, source);
  table.roles = roles_of(table.names(), expected == TableKind::nodes);
  if (table.roles.kind == TableKind::unknown)
    table.fail(
        0, "the header above, " + quote_all(table.names()) +
               ", is not understood; name the columns as in `columns = x1,y1,z1,x2,y2,z2,radius`");
  if (!table.roles.fault.empty())
    table.fail(0, table.roles.fault +
                      "; rename a column as in `columns = NAME=x1`, or leave it out with NAME=-");
}

}  // namespace lamella
