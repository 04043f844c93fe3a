// The library reports every failure with one of these. It never prints or exits.
#pragma once

#include <stdexcept>

namespace lamella {

// The message names the cause and, where there is one, the way out.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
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
