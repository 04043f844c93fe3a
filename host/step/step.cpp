#include "step/step.hpp"

namespace lamella {

Report write_step(const Lattice&, const BuildOptions&, const std::string&) {
  throw InputError("STEP is not written");
}

}  // namespace lamella
