// From a junction's own coordinates into the world. `T` is float or double, and `out` takes three
// of them for each vertex.
#pragma once

#include "meshing/context.hpp"

namespace lamella {

// The same bits for whoever asks.
template <class T>
void write_circle(const EndCircle& circle, int count, T* out);

// The circles' vertices are computed anew, so that they are bit for bit those of the spans.
template <class T>
void place_piece(const BuildContext& context, const PlacedPiece& piece, T* out);

}  // namespace lamella
