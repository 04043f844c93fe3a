#include "io/read/csv_rows.hpp"

namespace lamella {
namespace {

constexpr int kSampleRows = 200;

std::optional<double> with_any_decimal(std::string_view text) {
  if (const auto value = to_number(text)) return value;
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos || comma + 1 == text.size() || text.size() > 64)
    return std::nullopt;
  std::string copy(text);
  copy[comma] = '.';
  return to_number(copy);
}

}  // namespace

CsvRows::CsvRows(const std::string& path, std::string_view text) : in_(path, text) {
  std::size_t most = 0;
  char best = ',';
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    separator_ = separator;
    std::size_t numbers = 0;
    for (int k = 0; k < kSampleRows && next(); ++k)
      numbers += count_numbers() > 1 ? count_numbers() : 0;
    if (numbers > most) best = separator;
    most = std::max(most, numbers);
    in_ = Cursor(path, text);
  }
  separator_ = best;
}

void CsvRows::split(std::string_view line) {
  fields_.clear();
  if (separator_ == ' ') line = trim(line);
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && (line[at] == ' ' || (line[at] == '\t' && separator_ != '\t'))) ++at;
    const std::size_t start = at;
    for (bool quoted = false;
         at < line.size() &&
         (quoted || (line[at] != separator_ && (separator_ != ' ' || line[at] != '\t')));
         ++at) {
      quoted ^= line[at] == '"' && line[start] == '"';
    }
    std::string_view field = trim(line.substr(start, at - start));
    if (field.size() > 1 && field.front() == '"' && field.back() == '"')
      field = trim(field.substr(1, field.size() - 2));
    fields_.push_back(field);
  }
  while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
}

bool CsvRows::next() {
  fields_.clear();
  for (std::string_view line; fields_.empty() && in_.line(line);) split(line);
  return !fields_.empty();
}

std::size_t CsvRows::count_numbers() const {
  return std::count_if(fields_.begin(), fields_.end(),
                       [](std::string_view field) { return with_any_decimal(field).has_value(); });
}

double CsvRows::number(std::size_t k, const char* what) {
  const std::string_view field = (*this)[k];
  const auto value = with_any_decimal(field);
  if (!value) return in_.number(field, what);
  for (const char c : field) {
    if (c != '.' && c != ',') continue;
    if (decimal_ != 0 && decimal_ != c)
      in_.fail(quote(field) +
               " has another decimal mark than the numbers before it, so one may separate "
               "thousands; save the numbers without grouping");
    decimal_ = c;
  }
  return *value;
}

}  // namespace lamella
