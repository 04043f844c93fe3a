// The control mesh of a fused junction, in pieces that the kernels take one at a time.
#pragma once

#include <memory>

#include "fused/collars.hpp"
#include "junction/control_mesh.hpp"
#include "plan/plan.hpp"
#include "rules/surface.hpp"

namespace lamella {

// One connected surface of a fused junction.
struct Shell {
  std::vector<std::uint32_t> circles;
  double volume = 0;       // Rough, with its circles closed by discs. Negative around a void.
  std::int64_t euler = 0;  // The Euler characteristic, with those discs.
};

class FusedJunction {
 public:
  // Each attempt has its own grid, and later ones are finer.
  static constexpr int kAttempts = 10;

  // False if this attempt gave no mesh.
  bool build(const Lattice& lattice, const Plan& plan, std::size_t index, int attempt,
             const std::function<void()>& poll);

  // Smooths and remeshes around places, in local coordinates, where the refined surface crossed
  // itself. Later rounds reach further.
  bool mend(const std::vector<Vec3d>& places, int round);

  const kernels::Placement& placement() const { return placement_; }
  std::size_t piece_count() const { return piece_count_; }
  std::size_t face_count() const { return mesh_.corner.size() / 3; }
  // These two take the numbers of the junction's circles, in order, from any plan that has it.
  void piece(std::size_t k, Range<const std::uint32_t> numbers, ControlMesh& mesh,
             std::vector<std::uint32_t>& circles) const;
  std::vector<Shell> shells(Range<const std::uint32_t> numbers) const;

  // Whether a box, in local coordinates, comes near a face of another piece than k.
  bool is_near_other_piece(std::size_t k, const Boxf& box) const;

 private:
  bool finish();
  DisjointSets connect() const;
  void drop_specks();
  void divide();
  void index_contacts();

  kernels::Placement placement_{};
  std::unique_ptr<Field> field_;
  std::vector<Collar> collars_;  // One for each circle, in order.
  HalfEdges mesh_;
  std::size_t piece_count_ = 0;
  std::vector<std::uint32_t> piece_of_, contact_pieces_;
  Groups faces_;  // By piece.
  Bvh contacts_;
};

}  // namespace lamella
