#include "io/read/csv_table.hpp"

#include <fmt/core.h>

#include <deque>

namespace lamella {
namespace {

constexpr std::size_t kMostTitleRows = 200;
// Cells that rows shorter than their header may leave empty, for each byte of the file.
constexpr std::size_t kMostCellsPerByte = 16;

bool has_number(const Fields& fields) {
  return std::any_of(fields.begin(), fields.end(),
                     [](std::string_view field) { return field_number(field).has_value(); });
}

// Between spaces, "x1 (mm)" is one name.
Names header_names(std::string_view line, char separator) {
  Fields fields;
  split_fields(line, separator, fields);
  Names names;
  for (const std::string_view field : fields) {
    const bool is_unit = !field.empty() && (field[0] == '(' || field[0] == '[');
    if (separator == ' ' && is_unit && !names.empty()) {
      names.back().append(" ").append(field);
    } else {
      names.emplace_back(field);
    }
  }
  return names;
}

class TableFinder {
 public:
  TableFinder(const std::string& path, std::string_view text, NodeNames& node_names,
              std::vector<std::string>& warnings)
      : row_(path, text),
        node_names_(node_names),
        warnings_(warnings),
        room_(kMostCellsPerByte * text.size()) {}

  std::vector<Table> run() {
    std::size_t looked = 0;
    for (CsvRows ahead = row_; ahead.next() && !awaits_header_ && ++looked < kMostTitleRows;)
      awaits_header_ = !ahead.comment() && is_header(ahead);
    while (row_.next()) {
      if (const auto comment = row_.comment()) {
        read_comment(*comment);
      } else if (is_header(row_)) {
        close();
        above_ = {{row_.line(), false}};
        awaits_header_ = false;
        has_header_ = true;
        header_kind_ = roles_of(header_names(row_.line(), row_.separator())).kind;
      } else if (is_open_ && is_total()) {
        warnings_.push_back("the row " + quote(row_.line()) +
                            " sums up the others, and was skipped");
      } else if (is_data()) {
        if (!is_open_) open();
        add_row();
      } else if (is_open_) {
        warnings_.push_back("the row " + quote(row_[0]) + " has no numbers and was skipped");
      } else {
        if (row_.size() > 2 && row_.count_numbers() == row_.size())
          warnings_.push_back("the row " + quote(row_.line()) + " above the header was skipped");
        note_above({row_.line(), false});
      }
    }
    close();
    return std::move(tables_);
  }

 private:
  struct Line {
    std::string_view text;
    bool is_comment;
  };

  void note_above(const Line& line) {
    if (above_.size() < kMostTitleRows) return above_.push_back(line);
    if (has_header_) return;
    above_.pop_front();
    above_.push_back(line);
  }

  std::size_t count_node_names(const CsvRows& row) const {
    if (node_names_.empty()) return 0;
    return std::count_if(row.fields().begin(), row.fields().end(),
                         [&](std::string_view field) { return node_names_.count(field) > 0; });
  }

  bool is_header(const CsvRows& row) const {
    if (row.size() < 2 || count_node_names(row) > 1) return false;
    // Only the names of results, such as years and load cases, are numbers.
    if (field_number(row[0]) || field_number(row[1]) || (is_open_ && has_number(row.fields())))
      return false;
    const TableKind kind = roles_of(header_names(row.line(), row.separator())).kind;
    if (kind == TableKind::edges) return !has_number(row.fields());
    return kind != TableKind::unknown;
  }

  // Without a header above it, a row with one unit may be a header with a column named "m".
  bool is_unit_row(const Fields& fields, bool is_below_header = true) const {
    const std::size_t units = std::count_if(fields.begin(), fields.end(), [&](auto field) {
      return unit_spelled(field) && node_names_.count(field) == 0;
    });
    return !has_number(fields) && (is_below_header ? units > 0 : 2 * units > fields.size());
  }

  bool is_total() const {
    for (const std::string_view field : row_.fields()) {
      if (field.empty() || field[0] <= '9' || node_names_.count(field) > 0) continue;
      const std::vector<std::string> words = split_name(field);
      if (words.empty() || words.size() > 2 || (words.size() == 2 && words[0] != "grand")) continue;
      if (is_one_of(words.back(), " total totals subtotal sum summe gesamt mean average "))
        return true;
    }
    return false;
  }

  bool is_data() const {
    if (awaits_header_) return false;
    if (is_open_) return row_.size() > 1 || row_.count_numbers() > 0;
    const std::size_t numbers = row_.count_numbers(), names = count_node_names(row_);
    if (!has_header_) return names > 1 || (numbers > 1 && 2 * numbers > row_.size());
    if (numbers > 0 || names > 0) return true;
    return header_kind_ == TableKind::edges && row_.size() > 1 && !is_unit_row(row_.fields()) &&
           !node_names_.empty();
  }

  // A comment ends a table only if it is nothing but the header of another.
  void read_comment(std::string_view text) {
    if (!is_open_) return note_above({text, true});
    for (const char separator : kSeparators) {
      const Names names = header_names(text, separator);
      const Roles roles = roles_of(names);
      if (roles.kind == TableKind::unknown || roles.kind == header_kind_) continue;
      std::size_t known = 0;
      for (int k = 0; k < int(names.size()); ++k)
        known += roles.has(k) ||
                 Name(names[k]).count(kRadiusWords) + Name(names[k]).count(kDiameterWords) > 0;
      if (known < names.size()) continue;
      close();
      return note_above({text, true});
    }
  }

  // NumPy writes the header as it is given, so its separator may not be that of the rows. The
  // lowest line that is understood wins, and else the lowest that is as wide as the rows.
  std::pair<Names, std::size_t> find_header() const {
    if (has_header_) return {header_names(above_[0].text, row_.separator()), 0};
    std::pair<Names, std::size_t> fallback{{}, above_.size()};
    for (std::size_t k = above_.size(); k-- > 0;) {
      std::string_view text = above_[k].text;
      if (const std::size_t colon = text.find(": "); above_[k].is_comment && colon < text.size() &&
                                                     split_name(text.substr(0, colon)).size() == 1)
        text.remove_prefix(colon + 2);  // As in "# columns: x y z".
      for (const char separator : {row_.separator(), '\t', ';', '|', ',', ' '}) {
        const Names names = header_names(text, separator);
        if (names.size() < 2 || (names.size() != row_.size() && names.size() + 1 != row_.size()))
          continue;
        const Fields fields(names.begin(), names.end());
        if (roles_of(names).kind != TableKind::unknown && !has_number(fields)) return {names, k};
        if (!fallback.first.empty() || is_unit_row(fields, false)) continue;
        if (could_be_header(names, above_[k].is_comment, separator)) fallback = {names, k};
      }
    }
    return fallback;
  }

  bool could_be_header(const Names& names, bool is_comment, char separator) const {
    if (are_placeholders(names)) return true;
    if (!is_comment && separator == row_.separator()) return true;
    return names.size() == row_.size() &&
           std::any_of(names.begin(), names.end(), [](const auto& name) {
             return Name(name).count(kDiameterWords) + Name(name).count(kAreaWords) > 0;
           });
  }

  void open() {
    auto [names, place] = find_header();
    Table& table = tables_.emplace_back(Table{row_.at(), row_.separator()});
    table.has_header = !names.empty();
    // R gives the column of row names no name at all.
    has_row_names_ = table.has_header && names.size() + 1 == row_.size();
    first_is_quoted_ = trim(row_.line())[0] == '"' && trim(row_.line()).back() != '"';
    if (has_row_names_) names.emplace(names.begin());
    if (!table.has_header) names.resize(row_.size());
    for (std::string& name : names) table.columns.push_back({std::move(name)});
    for (std::size_t k = table.has_header ? place + 1 : 0; k < above_.size(); ++k)
      read_units(table, above_[k].text);
    table.roles = roles_of(table.names());
    header_kind_ = table.roles.kind;
    table.starts_with_count = !table.has_header && is_count(row_[0].empty() ? 1 : 0);
    table.starts_with_integers = row_.line().find_first_of(".eE") == std::string_view::npos;
    is_open_ = true;
  }

  bool is_count(std::size_t first) const {
    for (std::size_t k = first; k < row_.size(); ++k) {
      if (field_number(row_[k]) != double(k - first)) return false;
    }
    return true;
  }

  void read_units(Table& table, std::string_view line) const {
    Fields fields;
    for (const char separator : {row_.separator(), ' ', ','}) {
      split_fields(line, separator, fields);
      const std::size_t first = has_row_names_ && fields.size() < table.columns.size() ? 1 : 0;
      const bool fits = separator == ' ' ? first + fields.size() == table.columns.size()
                                         : first + fields.size() <= table.columns.size();
      if (!fits || !is_unit_row(fields, table.has_header)) continue;
      for (std::size_t k = 0; k < fields.size(); ++k) table.columns[first + k].unit = fields[k];
      return;
    }
  }

  [[noreturn]] void fail_width(const Cursor& at, std::size_t fields, std::size_t columns) const {
    at.fail(
        fmt::format("the row has {} fields, but the table has {} columns; with decimal commas, "
                    "separate the fields by semicolons",
                    fields, columns));
  }

  void add_row() {
    Table& table = tables_.back();
    const std::size_t width = table.columns.size(), row = table.size(), mark = row_.at().mark();
    const bool may_be_short = table.has_header || (table.starts_with_count && row_.size() == 1);
    if (row_.size() > width || (row_.size() < width && !may_be_short))
      fail_width(row_.at(), row_.size(), width);
    if (room_ < width) row_.at().fail("the rows are far shorter than their header");
    room_ -= width;
    table.empty_rows.insert(table.empty_rows.end(), row_.empty_rows(), row);
    table.marks.push_back(mark);
    for (std::size_t k = 0; k < width; ++k) {
      Column& column = table.columns[k];
      const std::string_view field = row_[k];
      const double plain = to_number(field).value_or(NAN);
      const double value = std::isnan(plain) ? field_number(field).value_or(NAN) : plain;
      column.numbers.push_back(value);
      if (!std::isfinite(value)) {
        if (field.empty()) continue;
        column.texts.resize(row);
        column.texts.push_back(field);
        continue;
      }
      column.marks.add(field, mark);
      if (row == 0 || value != std::floor(value)) continue;
      const bool is_bare =
          std::all_of(field.begin() + 1, field.end(), [](char c) { return c >= '0' && c <= '9'; });
      if (is_bare) {
        column.has_bare_whole = true;
      } else {
        column.has_dotted_whole = true;
      }
    }
  }

  void close() {
    above_.clear();
    has_header_ = false;
    if (!std::exchange(is_open_, false)) return;
    const Table& table = tables_.back();
    const Column& first = table.columns[0];
    const bool names_rows = first.is_distinct() && (first_is_quoted_ || first.has_words() ||
                                                    (first.counts_rows() && table.size() > 1));
    if (has_row_names_ && !names_rows)
      fail_width(table.file.at(table.marks[0]), table.columns.size(), table.columns.size() - 1);
    if (table.roles.kind == TableKind::struts || table.roles.kind == TableKind::edges) return;
    for (const Column& column : table.columns) {
      if (!column.has_words() || !column.is_distinct()) continue;
      for (const std::string_view name : column.texts) {
        if (!name.empty()) node_names_.insert(name);
      }
    }
  }

  CsvRows row_;
  NodeNames& node_names_;
  std::vector<std::string>& warnings_;
  std::vector<Table> tables_;
  std::deque<Line> above_;  // The lines since the last table. With `has_header_`, the first is it.
  TableKind header_kind_ = TableKind::unknown;
  std::size_t room_;
  bool is_open_ = false, has_header_ = false, awaits_header_ = false;
  bool has_row_names_ = false, first_is_quoted_ = false;
};

}  // namespace

std::size_t Column::count_finite() const {
  return std::count_if(numbers.begin(), numbers.end(), [](double x) { return std::isfinite(x); });
}

bool Column::has_words() const {
  return std::any_of(texts.begin(), texts.end(),
                     [](std::string_view text) { return !text.empty() && !field_number(text); });
}

bool Column::is_whole() const {
  return std::all_of(numbers.begin(), numbers.end(),
                     [](double x) { return std::abs(x) < 9e15 && x == std::floor(x); });
}

bool Column::counts_rows() const {
  if (numbers.empty() || (numbers[0] != 0 && numbers[0] != 1)) return false;
  return std::adjacent_find(numbers.begin(), numbers.end(),
                            [](double a, double b) { return b != a + 1; }) == numbers.end();
}

bool Column::is_distinct() const {
  std::vector<double> values;
  std::unordered_set<std::string_view> words;
  for (std::size_t row = 0; row < numbers.size(); ++row) {
    if (std::isfinite(numbers[row])) {
      values.push_back(numbers[row]);
    } else if (text(row).empty() || !words.insert(text(row)).second) {
      return false;
    }
  }
  std::sort(values.begin(), values.end());
  return std::adjacent_find(values.begin(), values.end()) == values.end();
}

Names Table::names() const {
  Names all;
  for (const Column& column : columns) all.push_back(column.name);
  return all;
}

void Table::drop_first_row() {
  marks.erase(marks.begin());
  for (Column& column : columns) {
    column.numbers.erase(column.numbers.begin());
    if (!column.texts.empty()) column.texts.erase(column.texts.begin());
  }
  empty_rows.erase(empty_rows.begin(), std::upper_bound(empty_rows.begin(), empty_rows.end(), 0U));
  for (std::size_t& row : empty_rows) --row;
}

void Table::require_plain_numbers(const DecimalMarks& used) const {
  used.require_one(file);
  if (may_group_digits) used.require_no_grouping(file, separator);
}

void Table::fail(std::size_t row, const std::string& message) const {
  (row < size() ? file.at(marks[row]) : file).fail(message);
}

double Table::number(int column, std::size_t row) const {
  const Column& own = columns[column];
  if (std::isfinite(own.numbers[row])) return own.numbers[row];
  fail(row, own.text(row).empty() ? quote(own.name) + " is missing"
                                  : quote(own.name) + " is " + quote(own.text(row)) +
                                        ", which is not a finite number");
}

std::vector<Table> find_tables(const std::string& path, std::string_view text,
                               NodeNames& node_names, std::vector<std::string>& warnings) {
  if (text.rfind("PK\x03\x04", 0) == 0)
    throw InputError(path + " is a workbook, not text; save it as CSV");
  return TableFinder(path, text, node_names, warnings).run();
}

}  // namespace lamella
