// Fairing of one piece, with a vertex's three coordinates in one register.
#include "cpu/dispatch.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {
namespace {

float total(Quad q) { return q[0] + q[1] + q[2]; }

class Solver {
 public:
  Solver(const PieceView& piece, const FairScratch& scratch)
      : piece_(piece),
        system_(scratch.system),
        inverse_(scratch.divisor),
        x_(scratch.vectors),
        residual_(x_ + piece.vertices),
        step_(residual_ + piece.vertices),
        half_(step_ + piece.vertices),
        product_(half_ + piece.vertices) {
    for (int f = 0; f < piece.faces; ++f) assemble_face(piece, system_, f);
    for (int v = 0; v < piece.vertices; ++v) {
      assemble_row(piece, system_, v);
      x_[v] = step_[v] = half_[v] = Quad{};
    }
    for (int v = piece.fixed; v < piece.vertices; ++v) {
      const Vec3f b = right_side(piece, system_, v);
      residual_[v] = Quad{b.x, b.y, b.z, 0};
    }
  }

  void conjugate_gradients() {
    const int begin = piece_.fixed, end = piece_.vertices;
    Quad sum{};
    for (int v = begin; v < end; ++v) {
      inverse_[v] = 1 / diagonal(piece_, system_, v);
      step_[v] = residual_[v] * inverse_[v];
      sum += step_[v] * residual_[v];
    }
    const float first = total(sum);
    float now = first;
    for (int k = 0; k < kMaxCgSteps && !converged(now, first, kCgReduction); ++k) {
      const float alpha = now / multiply(step_);
      sum = Quad{};
      for (int v = begin; v < end; ++v) {
        const Quad r = residual_[v] -= product_[v] * alpha;
        sum += r * r * inverse_[v];
      }
      const float beta = total(sum) / now;
      now = total(sum);
      for (int v = begin; v < end; ++v) {
        x_[v] += step_[v] * alpha;
        step_[v] = residual_[v] * inverse_[v] + step_[v] * beta;
      }
    }
  }

  void jacobi() {
    const int begin = piece_.fixed, end = piece_.vertices;
    for (int v = begin; v < end; ++v) inverse_[v] = 1 / jacobi_divisor(piece_, system_, v);
    float first = 0;
    for (int k = 0; k < kMaxJacobiSteps; ++k) {
      Quad sum{};
      for (int v = begin; v < end; ++v) {
        step_[v] = jacobi_step(residual_[v], inverse_[v], step_[v]);
        x_[v] += step_[v];
        sum += residual_[v] * residual_[v] * inverse_[v];
      }
      if (k == 0) first = total(sum);
      if (converged(total(sum), first, kJacobiReduction)) break;
      multiply(step_);
      for (int v = begin; v < end; ++v) residual_[v] -= product_[v];
    }
  }

  Vec3f displacement(int v) const { return {x_[v][0], x_[v][1], x_[v][2]}; }

 private:
  // Leaves A x in product_, and returns x . A x.
  float multiply(const Quad* x) {
    // Local copies: a vector store may alias any member.
    const PieceView piece = piece_;
    const System<float> system = system_;
    Quad *half = half_, *product = product_, sum{};
    for (int v = piece.border_vertices; v < piece.vertices; ++v) {
      half[v] = first_sweep(piece, system, x, v);
    }
    for (int v = piece.fixed; v < piece.vertices; ++v) {
      product[v] = second_sweep(piece, system, x, half, v);
      sum += product[v] * x[v];
    }
    return total(sum);
  }

  PieceView piece_;
  System<float> system_;
  float* inverse_;
  Quad *x_, *residual_, *step_, *half_, *product_;
};

}  // namespace

void fair(const PieceView& piece, bool jacobi, const FairScratch& scratch, Level out) {
  for (int v = 0; v < piece.vertices; ++v) out.positions[v] = piece.position[v];
  if (piece.energy != Energy::none) {
    Solver solver(piece, scratch);
    if (jacobi) {
      solver.jacobi();
    } else {
      solver.conjugate_gradients();
    }
    for (int v = piece.fixed; v < piece.vertices; ++v) {
      out.positions[v] = displaced(piece, v, solver.displacement(v));
    }
  }
  for (int v = 0; v < piece.vertices; ++v) out.normals[v] = faired_normal(piece, out.positions, v);
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
