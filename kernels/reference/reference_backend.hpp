// The reference back end: double precision, Eigen's direct solve and OpenSubdiv's topology.
#pragma once

#include "backend.hpp"

namespace lamella::kernels {

std::unique_ptr<Backend> make_reference_backend();

}  // namespace lamella::kernels
