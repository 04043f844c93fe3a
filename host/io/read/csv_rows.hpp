// The rows of a table as spreadsheets save it.
#pragma once

#include "io/read/text.hpp"

namespace lamella {

class CsvRows {
 public:
  // Finds the separator: the one that gives the most numbers in the first rows.
  CsvRows(const std::string& path, std::string_view text);

  // Moves to the next row that is not empty.
  bool next();

  std::size_t size() const { return fields_.size(); }
  std::string_view operator[](std::size_t k) const {
    return k < fields_.size() ? fields_[k] : std::string_view();
  }
  // A spreadsheet's error, such as #DIV/0! or #N/A, starts a row of data and no comment.
  bool is_comment() const {
    const std::string_view first = fields_[0];
    if (first.substr(0, 1) != "#") return false;
    return to_number(trim(first.substr(1))) || first.find(' ') != std::string_view::npos ||
           count_numbers() < 2;
  }
  std::size_t count_numbers() const;
  // With a decimal point or comma. Fails if the file has used the other one before.
  double number(std::size_t k, const char* what);
  const Cursor& at() const { return in_; }

 private:
  void split(std::string_view line);

  Cursor in_;
  char separator_ = ',', decimal_ = 0;
  std::vector<std::string_view> fields_;
};

}  // namespace lamella
