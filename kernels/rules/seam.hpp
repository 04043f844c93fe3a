// Two pieces on a seam count from different origins, and must still agree to the bit. So all points
// of a seam are multiples of a quantum, of which floats hold sums and differences exactly, and each
// new one is an old one plus a rounded step.
#pragma once

#include <cstdint>
#include <cstring>

#include "rules/tables.hpp"

namespace lamella::kernels {

// A power of two. A seam may lie up to 64 of its radii from the origin.
LAMELLA_RULE float seam_quantum(float radius) {
  constexpr std::uint32_t kExponent = 0x7F800000;
  std::uint32_t bits = 0;
  memcpy(&bits, &radius, sizeof bits);
  bits &= kExponent;
  memcpy(&radius, &bits, sizeof bits);
  return radius * 0x1p-17F;
}

LAMELLA_RULE bool is_on_seam(const Piece& piece, int v) {
  return v >= piece.rim && v < piece.border_vertices;
}

// 0 for an edge that is not on a seam.
LAMELLA_RULE float seam_quantum(const PieceView& piece, int e) {
  if (e < piece.rim || e >= piece.border_edges) return 0;
  const int h = piece.side[2L * e];
  return seam_quantum(min(piece.radius[piece.corner[h]], piece.radius[piece.corner[next_half(h)]]));
}

// With a quantum of 0 it stays as it is.
template <class T>
LAMELLA_RULE Vec3<T> round_step(const Vec3<T>& step, const T& quantum) {
  const Vec3<T> count = step * (T(1) / max(quantum, T(kTiny)));
  return choose(quantum > T(0), Vec3<T>{trunc(count.x), trunc(count.y), trunc(count.z)} * quantum,
                step);
}

}  // namespace lamella::kernels
