#include "io/read/csv_rows.hpp"

namespace lamella {
namespace {

constexpr int kSampleRows = 200, kMostCellLines = 20;
constexpr std::size_t kMostFields = 100'000;

}  // namespace

std::optional<double> field_number(std::string_view field) {
  if (const auto value = to_any_number(field)) return value;
  const std::size_t comma = field.find(',');
  if (comma == std::string_view::npos || comma + 1 == field.size() || field.size() > 64)
    return std::nullopt;
  std::string copy(field);
  copy[comma] = '.';
  return to_number(copy);
}

void split_fields(std::string_view line, char separator, Fields& fields) {
  fields.clear();
  if (separator == ' ') line = trim(line);
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && (line[at] == ' ' || (line[at] == '\t' && separator != '\t'))) ++at;
    const std::size_t start = at;
    for (bool quoted = false;
         at < line.size() &&
         (quoted || (line[at] != separator && (separator != ' ' || line[at] != '\t')));
         ++at) {
      quoted ^= line[at] == '"' && line[start] == '"';
    }
    std::string_view field = trim(line.substr(start, at - start));
    if (field.size() > 1 && field.front() == '"' && field.back() == '"')
      field = trim(field.substr(1, field.size() - 2));
    fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

// Rows of names have too few numbers to tell by, and then the first separator in the last row is
// it.
CsvRows::CsvRows(const std::string& path, std::string_view text) : in_(path, text) {
  std::size_t most = 0;
  std::optional<char> best, seen;
  for (const char separator : kSeparators) {
    separator_ = separator;
    std::size_t numbers = 0, width = 0;
    for (int k = 0; k < kSampleRows && next();) {
      if (comment()) continue;
      ++k;
      numbers += count_numbers() > 1 ? count_numbers() : 0;
      width = size();
    }
    if (numbers > most) best = separator;
    if (!seen && width > 1) seen = separator;
    most = std::max(most, numbers);
    in_ = Cursor(path, text);
  }
  separator_ = best.value_or(seen.value_or(','));
}

// A cell in quotes may hold line ends. Its closing quote must end it, or the opening one was a
// stray.
void CsvRows::take_rest_of_cell() {
  const auto is_odd = [](std::string_view text) {
    return std::count(text.begin(), text.end(), '"') % 2 == 1;
  };
  if (!is_odd(fields_.back())) return;
  Cursor ahead = in_;
  std::string_view more;
  for (int k = 0; k < kMostCellLines && ahead.line(more); ++k) {
    if (!is_odd(more)) continue;
    Fields fields;
    const std::string_view whole(line_.data(), more.data() + more.size() - line_.data());
    split_fields(whole, separator_, fields);
    if (fields.size() < fields_.size() || fields[fields_.size() - 1].substr(0, 1) == "\"") return;
    line_ = whole;
    fields_ = fields;
    in_ = in_.at(in_.mark());
    in_.take(ahead.rest().data() - in_.rest().data());
    return;
  }
}

bool CsvRows::next() {
  fields_.clear();
  empty_rows_ = 0;
  while (fields_.empty() && in_.line(line_)) {
    split_fields(line_, separator_, fields_);
    if (!fields_.empty() && fields_.back().substr(0, 1) == "\"" && !comment()) take_rest_of_cell();
    empty_rows_ += fields_.empty() && separator_ != ' ' && line_.find(separator_) != line_.npos;
  }
  if (fields_.size() > kMostFields)
    in_.fail("the row has over 100,000 fields; is the table on its side?");
  return !fields_.empty();
}

// A spreadsheet's error, such as #DIV/0! or #N/A, starts a row of data and no comment.
std::optional<std::string_view> CsvRows::comment() const {
  const std::string_view first = fields_[0];
  if (first.empty() || (first[0] != '#' && first[0] != '%' && first.substr(0, 2) != "//"))
    return std::nullopt;
  const bool is_error = first[0] == '#' && first.size() > 1 && first[1] >= 'A' && first[1] <= 'Z' &&
                        first.find(' ') == std::string_view::npos && count_numbers() > 1;
  if (is_error) return std::nullopt;
  const std::string_view marked = line_.substr(first.data() - line_.data());
  return marked.substr(std::min(marked.find_first_not_of("#%/"), marked.size()));
}

std::size_t CsvRows::count_numbers() const {
  return std::count_if(fields_.begin(), fields_.end(),
                       [](std::string_view field) { return field_number(field).has_value(); });
}

void DecimalMarks::add(std::string_view field, std::size_t mark) {
  if (could_group_) {
    const std::string_view digits =
        field.substr(std::min(field.find_first_not_of("+-"), field.size()));
    const std::size_t whole = std::min(digits.find_first_not_of("0123456789"), digits.size());
    could_group_ = whole <= 3 && (whole == digits.size() ||
                                  (whole > 0 && digits[0] != '0' && digits.size() == whole + 4));
  }
  for (const char c : field) {
    if (c == '.') first_point_ = std::min(first_point_, mark);
    if (c == ',') first_comma_ = std::min(first_comma_, mark);
  }
}

void DecimalMarks::add(const DecimalMarks& other) {
  could_group_ &= other.could_group_;
  first_point_ = std::min(first_point_, other.first_point_);
  first_comma_ = std::min(first_comma_, other.first_comma_);
}

void DecimalMarks::require_one(const Cursor& file) const {
  const std::size_t later = std::max(first_point_, first_comma_);
  if (later == std::string_view::npos) return;
  file.at(later).fail(
      "the numbers have both decimal points and commas, so one may separate thousands; save them "
      "without grouping");
}

void DecimalMarks::require_no_grouping(const Cursor& file, char separator) const {
  const std::size_t first = separator == ';' ? first_point_ : first_comma_;
  if (!could_group_ || first == std::string_view::npos) return;
  file.at(first).fail(
      "each number with a mark has three digits after it, which could be decimals or thousands; "
      "give "
      "`columns = marks=decimal`, or save the numbers without grouping");
}

}  // namespace lamella
