// What tests need of the CUDA runtime, real or emulated.
#pragma once

#include "lamella/model.hpp"

namespace lamella::test {

// Asks for a view on a stream of its own, and copies it on that stream.
Mesh read_device_view(const Model& model);
Mesh read_device_view(const DeviceView& view, void* stream);

}  // namespace lamella::test
