// LAMELLA_ASSERT states what must hold whatever the input is. The develop preset checks it, so all
// tests do. Its benchmarks do too, so keep it out of loops over vertices.
#pragma once

#include <stdexcept>
#include <string>

namespace lamella {

#ifdef LAMELLA_ASSERTIONS
inline constexpr bool kChecksInvariants = true;
#else
inline constexpr bool kChecksInvariants = false;
#endif

// It is no lamella::Error, which callers take for a refusal and may recover from.
struct BrokenInvariant : std::logic_error {
  using std::logic_error::logic_error;
};

[[noreturn]] inline void break_invariant(const char* claim, const char* file, int line) {
  throw BrokenInvariant(std::string(file) + ":" + std::to_string(line) + ": not true: " + claim);
}

}  // namespace lamella

#define LAMELLA_ASSERT(claim)                                 \
  do {                                                        \
    if (::lamella::kChecksInvariants && !(claim))             \
      ::lamella::break_invariant(#claim, __FILE__, __LINE__); \
  } while (false)
