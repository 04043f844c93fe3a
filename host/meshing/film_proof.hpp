// Proves a finished film valid.
#pragma once

#include "backend.hpp"
#include "junction/star.hpp"

namespace lamella {

// Whether the film crosses neither itself nor its struts. Its node is at `origin`.
//
// A ray from the node that meets only triangles which face away from the node meets exactly one.
// So only the triangles in line with one that does not need an exact test, and mostly there is
// none.
template <class T>
bool is_sound_film(const T* positions, const Buffer<kernels::Face>& triangles,
                   const kernels::Placement& placement, const Star& star);

// Whether the film keeps close to the union of the struts. Only the default fairing must.
bool is_faithful_film(const kernels::Measure& measure);

}  // namespace lamella
