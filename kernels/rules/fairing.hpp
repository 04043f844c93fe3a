// The fairing system of a piece, one row at a time, and the normals of its result.
//
// The unknown is the displacement d of the free vertices from the control mesh x0. With L the
// cotangent Laplacian, M the lumped mass and A the anchors:
//   laplace             (-L + sqrt(A) M) d = L x0
//   bilaplace, blend    (L M^-1 L + A M) d = -L M^-1 c
// where c is the part of L x0 to be smoothed away: all of it, or for `blend` the concave part.
#pragma once

#include "rules/tables.hpp"

namespace lamella::kernels {

// `blend` also takes this share of the convex curvature, which lets a fillet run out smoothly.
inline constexpr float kConvexShare = 0.9F;
// Under `blend` a normal may turn by about the root of this times the vertex's rise off the union.
// A vertex that stayed on a strut keeps the strut's normal, or subdivision would sink it.
inline constexpr float kTiltPerRise = 5.0, kLeastTilt = 0.002F;
// In radii: a vertex that rises less makes only that share of its move.
inline constexpr float kFreeRise = 0.04F;
// The share of the turn that fairing gives the faces which a normal follows. With all of it,
// subdivision swings wider beside a fillet.
inline constexpr float kNormalGain = 0.72F;
// Solvers stop when the preconditioned residual has fallen by this factor (squared).
inline constexpr float kCgReduction = 1e-7F;
inline constexpr float kJacobiReduction = 1e-9F;
// A residual under this (squared, in radii) is rounding noise: there is nothing to fair.
inline constexpr float kNoiseResidual = 1e-12F;
inline constexpr int kMaxCgSteps = 1000;
inline constexpr int kMaxJacobiSteps = 40000;
// Each Jacobi step keeps this much of the last one; without it fourth-order systems crawl.
inline constexpr float kJacobiMomentum = 0.96F;

// The arrays of one piece's system.
template <class T>
struct System {
  T* cotangent;     // By half-edge: half the cotangent of the angle opposite.
  T* area;          // By face.
  T* weight;        // By ring slot: L's entries off the diagonal.
  T* inverse_mass;  // By vertex; zero on the border, where L has no row.
  T* spring;        // By vertex: the anchor's term on the diagonal.
  Vec3<T>* load;    // By vertex: M^-1 c, or L x0 for `laplace`.

  LAMELLA_RULE System of(const Piece& p) const {
    return {cotangent + 3L * p.first_face, area + p.first_face,     weight + 3L * p.first_face,
            inverse_mass + p.first_vertex, spring + p.first_vertex, load + p.first_vertex};
  }
};

template <class T>
LAMELLA_RULE void assemble_face(const PieceView& piece, const System<T>& system, int f) {
  const std::int32_t* corner = piece.corner + 3L * f;
  const Vec3<T> a = cast<T>(piece.position[corner[0]]), b = cast<T>(piece.position[corner[1]]),
                c = cast<T>(piece.position[corner[2]]);
  const T twice_area = sqrt(norm2(cross(b - a, c - a)) + T(kTiny));
  const T scale = T(0.5) / twice_area;
  system.area[f] = twice_area * T(0.5);
  system.cotangent[3 * f] = dot(a - c, b - c) * scale;
  system.cotangent[3 * f + 1] = dot(b - a, c - a) * scale;
  system.cotangent[3 * f + 2] = dot(a - b, c - b) * scale;
}

template <class T>
LAMELLA_RULE void assemble_row(const PieceView& piece, const System<T>& system, int v) {
  const bool border = v < piece.border_vertices;
  const Vec3<T> x = cast<T>(piece.position[v]);
  Vec3<T> bend{0, 0, 0};
  T mass = 0;
  for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
    const int h = piece.ring[slot];
    const T w = border ? T(0) : system.cotangent[h] + system.cotangent[piece.twin(h)];
    system.weight[slot] = w;
    bend += (cast<T>(piece.position[piece.neighbour[slot]]) - x) * w;
    mass += system.area[h / 3] * T(1.0 / 3);
  }
  const T inverse_mass = border ? T(0) : T(1) / mass;
  const bool laplace = piece.energy == Energy::laplace;
  if (piece.energy == Energy::blend) {
    const Vec3<T> n = cast<T>(piece.normal[v]);
    const T concave = dot(bend, n);
    bend = n * (max(concave, T(0)) + T(kConvexShare) * min(concave, T(0)));
  }
  system.inverse_mass[v] = inverse_mass;
  const T radius2 = T(piece.radius[v]) * T(piece.radius[v]);
  system.spring[v] =
      mass * (laplace ? sqrt(T(piece.anchor)) / radius2 : T(piece.anchor) / (radius2 * radius2));
  system.load[v] = laplace ? bend : bend * inverse_mass;
}

// Row v of L x. X is a three-vector or a SIMD register.
template <class T, class X>
LAMELLA_RULE X laplacian(const PieceView& piece, const T* weight, const X* x, int v) {
  const X own = x[v];
  int slot = piece.ring_begin(v);
  X sum = (x[piece.neighbour[slot]] - own) * weight[slot];
  for (++slot; slot < piece.ring_end[v]; ++slot) {
    sum += (x[piece.neighbour[slot]] - own) * weight[slot];
  }
  return sum;
}

// The matrix is applied in two sweeps. The first gives `half` on every row.
template <class T, class X>
LAMELLA_RULE X first_sweep(const PieceView& piece, const System<T>& system, const X* x, int v) {
  if (piece.energy == Energy::laplace) return -x[v];
  return laplacian(piece, system.weight, x, v) * system.inverse_mass[v];
}

// The second gives the product on the free rows.
template <class T, class X>
LAMELLA_RULE X second_sweep(const PieceView& piece, const System<T>& system, const X* x,
                            const X* half, int v) {
  return laplacian(piece, system.weight, half, v) + x[v] * system.spring[v];
}

template <class T>
LAMELLA_RULE Vec3<T> right_side(const PieceView& piece, const System<T>& system, int v) {
  if (piece.energy == Energy::laplace) return system.load[v];
  return -laplacian(piece, system.weight, system.load, v);
}

// The matrix's diagonal, which preconditions CG.
template <class T>
LAMELLA_RULE T diagonal(const PieceView& piece, const System<T>& system, int v) {
  T sum = 0, squares = 0;
  for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
    const T w = system.weight[slot];
    sum += w;
    squares += w * w * system.inverse_mass[piece.neighbour[slot]];
  }
  if (piece.energy == Energy::laplace) return sum + system.spring[v];
  return sum * sum * system.inverse_mass[v] + squares + system.spring[v];
}

template <class T>
LAMELLA_RULE T absolute_row_sum(const PieceView& piece, const System<T>& system, int v) {
  T sum = 0;
  for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
    sum += 2 * max(system.weight[slot], -system.weight[slot]);
  }
  return sum;
}

// A bound on the row's absolute sum. Jacobi converges on any of the systems when divided by it.
template <class T>
LAMELLA_RULE T jacobi_divisor(const PieceView& piece, const System<T>& system, int v) {
  const T own = absolute_row_sum(piece, system, v);
  if (piece.energy == Energy::laplace) return own + system.spring[v];
  T sum = own * own * T(0.5) * system.inverse_mass[v];
  for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
    const int u = piece.neighbour[slot];
    sum += max(system.weight[slot], -system.weight[slot]) * system.inverse_mass[u] *
           absolute_row_sum(piece, system, u);
  }
  return sum + system.spring[v];
}

template <class X>
LAMELLA_RULE X jacobi_step(const X& residual, float inverse_divisor, const X& last_step) {
  return residual * inverse_divisor + last_step * float(kJacobiMomentum);
}

template <class T>
LAMELLA_RULE bool converged(T residual, T first_residual, float reduction) {
  return !(residual > first_residual * T(reduction) + T(kNoiseResidual));
}

// The faired position. Under `blend` no vertex sinks below the union's tangent plane, and one that
// does not rise does not slide either, since that too would take it off a round strut.
template <class T>
LAMELLA_RULE Vec3<T> displaced(const PieceView& piece, int v, Vec3<T> d) {
  if (piece.energy == Energy::blend)
    d = d * min(max(dot(d, cast<T>(piece.normal[v])), T(0)) / (T(kFreeRise) * T(piece.radius[v])),
                T(1));
  return cast<T>(piece.position[v]) + d;
}

// Max's weighting (1999) of the face normals: exact on a sphere, and free of trigonometry.
template <class T, class U>
LAMELLA_RULE Vec3<T> estimate_normal(const PieceView& piece, const Vec3<U>* x, int v) {
  Vec3<T> sum{0, 0, 0};
  for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
    const Vec3<T> a = cast<T>(x[piece.neighbour[slot]]) - cast<T>(x[v]);
    const Vec3<T> b = cast<T>(x[piece.corner[previous_half(piece.ring[slot])]]) - cast<T>(x[v]);
    sum += cross(a, b) * (T(1) / (norm2(a) * norm2(b) + T(kTiny)));
  }
  return unit(sum);
}

// Fixed vertices keep the strut's exact normal. A free one gets the estimate, less the error that
// the estimate had before fairing: so cylinders and balls that fairing leaves alone stay exact.
template <class T>
LAMELLA_RULE Vec3<T> faired_normal(const PieceView& piece, const Vec3<T>* x, int v) {
  const Vec3<T> exact = cast<T>(piece.normal[v]);
  if (v < piece.fixed) return exact;
  const Vec3<T> before = estimate_normal<T>(piece, piece.position, v);
  const Vec3<T> after = estimate_normal<T>(piece, x, v);
  const Vec3<T> normal = unit(exact + (after - before) * T(kNormalGain));
  if (piece.energy != Energy::blend) return normal;
  const Vec3<T> d = x[v] - cast<T>(piece.position[v]);
  const T room = T(kTiltPerRise) * max(dot(d, exact), T(0)) + T(kLeastTilt);
  return unit(exact + (normal - exact) * sqrt(room / (room + norm2(normal - exact))));
}

}  // namespace lamella::kernels
