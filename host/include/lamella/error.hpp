// The library reports every failure with one of these. It never prints or exits.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace lamella {

// With a question mark for each byte that is not UTF-8, and each control character but the line
// feed.
std::string printable(std::string_view text);

// The message names the cause and, where there is one, the way out. It is always printable.
// Errors and warnings name an option by its field, between backticks and maybe with a value, as in
// `edge_length` or `backend = cpu`.
struct Error : std::runtime_error {
  explicit Error(const std::string& message) : std::runtime_error(printable(message)) {}
  explicit Error(const char* message) : std::runtime_error(printable(message)) {}
};

// A file, a lattice or an option is not usable.
struct InputError : Error {
  using Error::Error;
};

// The lattice is readable, but cannot be built as asked.
struct GeometryError : Error {
  using Error::Error;
};

// The result could not be written. Nothing is left under the output's name.
struct OutputError : Error {
  using Error::Error;
};

// A back end or an outside program is missing, or failed.
struct BackendError : Error {
  using Error::Error;
};

// The progress callback asked to stop.
struct Cancelled : Error {
  Cancelled() : Error("interrupted") {}
};

}  // namespace lamella
