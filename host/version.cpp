#include "lamella/build.hpp"

namespace lamella {

const char* version() { return LAMELLA_VERSION; }

}  // namespace lamella
