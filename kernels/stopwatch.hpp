#pragma once

#include <chrono>

namespace lamella {

class Stopwatch {
 public:
  // Seconds since the last call, or since construction.
  double lap() {
    const auto before = start_;
    start_ = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(start_ - before).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace lamella
