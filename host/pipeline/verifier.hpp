// Collects a whole mesh, to test it as one.
#pragma once

#include "lamella/build.hpp"

namespace lamella {

class Verifier {
 public:
  // The parts have ids, and with `precise` their positions in double.
  explicit Verifier(bool precise) : precise_(precise) {}

  bool wants_precise() const { return precise_; }
  void add(const Part& part);
  // Throws GeometryError.
  void verify() const;

 private:
  bool precise_;
  std::vector<double> positions_;
  std::vector<std::uint32_t> triangles_;
};

}  // namespace lamella
