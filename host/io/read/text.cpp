#include "io/read/text.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <iconv.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "lamella/io.hpp"

namespace lamella {
namespace {

namespace fs = std::filesystem;

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1A'; }

std::optional<std::string> convert(std::string& bytes, const char* from) {
  iconv_t converter = iconv_open("UTF-8", from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string out(3 * bytes.size(), '\0');
  char *in_at = bytes.data(), *out_at = out.data();
  std::size_t in_left = bytes.size(), out_left = out.size();
  iconv(converter, &in_at, &in_left, &out_at, &out_left);
  iconv_close(converter);
  out.resize(out.size() - out_left);
  return in_left == 0 ? std::optional(std::move(out)) : std::nullopt;
}

std::string decode_text(std::string bytes) {
  const auto starts = [&](std::string_view mark) {
    return bytes.compare(0, mark.size(), mark) == 0;
  };
  if (starts("\xEF\xBB\xBF")) bytes.erase(0, 3);
  const bool little =
      starts("\xFF\xFE") || (bytes.size() > 3 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0);
  const bool big =
      starts("\xFE\xFF") || (bytes.size() > 3 && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0);
  const auto is_ascii = [](unsigned char c) { return c < 128; };
  if (!little && !big && std::all_of(bytes.begin(), bytes.end(), is_ascii)) return bytes;
  for (const char* encoding : {little ? "UTF-16LE"
                               : big  ? "UTF-16BE"
                                      : "UTF-8",
                               "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto converted = convert(bytes, encoding)) {
      bytes = std::move(*converted);
      break;
    }
  }
  if (starts("\xEF\xBB\xBF")) bytes.erase(0, 3);
  return bytes;
}

}  // namespace

std::string load_file(const std::string& path) {
  std::error_code error;
  const std::uint64_t size = fs::file_size(path, error);
  if (error)
    throw InputError(fmt::format("cannot read {}: {}; check the name", path, error.message()));
  if (size > kMaxFileBytes)
    throw InputError(fmt::format("{} is over the limit of 16 GiB; split the lattice", path));
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::streamsize(size))) {
    throw InputError(fmt::format("cannot read {}; check its permissions", path));
  }
  return bytes;
}

std::string read_text(const std::string& path) { return decode_text(load_file(path)); }

std::string to_utf8(std::string bytes) {
  constexpr std::pair<std::string_view, char> kPlainer[] = {{"\xC2\xA0", ' '},
                                                            {"\xE2\x88\x92", '-'}};
  std::string text = decode_text(std::move(bytes));
  for (const auto& [fancy, plain] : kPlainer) {
    std::size_t kept = text.find(fancy);
    if (kept == std::string::npos) continue;
    for (std::size_t at = kept; at < text.size(); ++kept) {
      const bool is_fancy = text.compare(at, fancy.size(), fancy) == 0;
      text[kept] = is_fancy ? plain : text[at];
      at += is_fancy ? fancy.size() : 1;
    }
    text.resize(kept);
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = c >= 'A' && c <= 'Z' ? char(c + 32) : c;
  return out;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string out = printable(text.substr(0, kLongest));
  std::replace(out.begin(), out.end(), '\n', '?');
  return "'" + out + (text.size() > kLongest ? "...'" : "'");
}

std::optional<double> to_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  if (stop == text.data() + text.size()) return value;
  if (*stop != 'D' && *stop != 'd') return std::nullopt;
  std::string copy(text);
  copy[stop - text.data()] = 'e';
  return to_number(copy);
}

std::optional<double> to_any_number(std::string_view text) {
  if (const auto value = to_number(text)) return value;
  if (text == "NA") return NAN;
  if (text.empty() || text.size() > 32) return std::nullopt;
  const std::string word = lower(text.substr(text[0] == '-' || text[0] == '+' ? 1 : 0));
  const auto starts = [&](const char* start) { return word.rfind(start, 0) == 0; };
  if (word == "inf" || word == "infinity" || starts("1.#inf"))
    return text[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  if (word == "nan" || starts("nan(") || starts("1.#")) return NAN;
  return std::nullopt;
}

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t at = 0; at <= text.size();) {
    const std::size_t end = std::min(text.find(separator, at), text.size());
    pieces.push_back(trim(text.substr(at, end - at)));
    at = end + 1;
  }
  return pieces;
}

std::optional<Scalar> scalar_named(std::string_view name) {
  constexpr std::string_view kNames[] = {" char int8 signed_char ",
                                         " uchar uint8 unsigned_char ",
                                         " short int16 ",
                                         " ushort uint16 unsigned_short ",
                                         " int int32 vtkidtype vtktypeint32 ",
                                         " uint uint32 unsigned_int ",
                                         " long int64 vtktypeint64 ",
                                         " uint64 unsigned_long vtktypeuint64 ",
                                         " float float32 ",
                                         " double float64 "};
  const std::string key = " " + lower(name) + " ";
  for (int k = 0; k <= int(Scalar::f64); ++k) {
    if (kNames[k].find(key) != std::string_view::npos) return Scalar(k);
  }
  return std::nullopt;
}

double decode(const char* bytes, Scalar type, bool big_endian) {
  char local[8];
  if (big_endian) {
    std::reverse_copy(bytes, bytes + size_of(type), local);
  } else {
    std::copy_n(bytes, size_of(type), local);
  }
  const auto as = [&](auto value) {
    std::memcpy(&value, local, sizeof value);
    return double(value);
  };
  switch (type) {
    case Scalar::i8: return as(std::int8_t());
    case Scalar::u8: return as(std::uint8_t());
    case Scalar::i16: return as(std::int16_t());
    case Scalar::u16: return as(std::uint16_t());
    case Scalar::i32: return as(std::int32_t());
    case Scalar::u32: return as(std::uint32_t());
    case Scalar::i64: return as(std::int64_t());
    case Scalar::u64: return as(std::uint64_t());
    case Scalar::f32: return as(float());
    default: return as(double());
  }
}

bool Cursor::line(std::string_view& out) {
  if (rest_.empty()) return false;
  mark_ = all_.size() - rest_.size();
  std::size_t end = 0;
  while (end < rest_.size() && rest_[end] != '\n' && rest_[end] != '\r') ++end;
  if (end > kMaxLineBytes)
    fail("the line is over the limit of 16 MiB; is this the right kind of file?");
  out = rest_.substr(0, end);
  rest_.remove_prefix(std::min(rest_.size(), end + (rest_.substr(end, 2) == "\r\n" ? 2 : 1)));
  return true;
}

bool Cursor::words(std::vector<std::string_view>& out, char comment) {
  out.clear();
  for (std::string_view text; out.empty() && line(text);) {
    Cursor inner("", text.substr(0, text.find(comment)));
    for (std::string_view w; !(w = inner.word()).empty();) out.push_back(w);
  }
  return !out.empty();
}

std::string_view Cursor::word() {
  while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
  return take(std::find_if(rest_.begin(), rest_.end(), is_space) - rest_.begin());
}

std::string_view Cursor::take(std::size_t count) {
  mark_ = all_.size() - rest_.size();
  if (count > rest_.size()) fail("the file is cut short; export it again");
  rest_.remove_prefix(count);
  return all_.substr(mark_, count);
}

double Cursor::number(std::string_view text, const char* what) const {
  if (const auto value = to_number(text)) return *value;
  if (text.empty())
    fail(fmt::format("{} is missing{}", what, rest_.empty() ? "; the file may be cut short" : ""));
  fail(fmt::format("{} is {}, which is not a finite number", what, quote(text)));
}

double Cursor::any_number(std::string_view text, const char* what) const {
  const auto value = to_any_number(text);
  return value ? *value : number(text, what);
}

std::int64_t Cursor::whole(double value, const char* what) const {
  if (!(std::abs(value) < 9e15) || value != std::floor(value))
    fail(fmt::format("{} is {}, which is not a whole number under 9e15", what, value));
  return std::int64_t(value);
}

std::size_t Cursor::count(double value, std::size_t bytes_each, const char* what) const {
  if (whole(value, what) < 0 || value * double(bytes_each) > double(rest_.size() + 1)) {
    fail(fmt::format(
        "{} is given as {}, but the file has no room for that; it is cut short or damaged", what,
        value));
  }
  return std::size_t(value);
}

double Cursor::value(Scalar type, const char* what) {
  if (encoding == Encoding::text) return number(word(), what);
  return decode(take(size_of(type)).data(), type, encoding == Encoding::big_endian);
}

double Cursor::any_value(Scalar type, const char* what) {
  return encoding == Encoding::text ? any_number(word(), what) : value(type, what);
}

Cursor Cursor::at(std::size_t mark) const {
  Cursor there = *this;
  there.mark_ = mark;
  there.rest_ = all_.substr(mark);
  return there;
}

void Cursor::fail(const std::string& message) const {
  if (encoding != Encoding::text)
    throw InputError(fmt::format("{}, byte {}: {}", name_, mark_, message));
  std::size_t number = 1;
  for (std::size_t k = 0; k < mark_; ++k)
    number += all_[k] == '\n' || (all_[k] == '\r' && all_.substr(k, 2) != "\r\n");
  throw InputError(fmt::format("{}, line {}: {}", name_, number, message));
}

}  // namespace lamella
