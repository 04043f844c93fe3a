// What every stage of one build shares.
#pragma once

#include <mutex>

#include "meshing/extract.hpp"
#include "meshing/piece.hpp"
#include "plan/plan.hpp"
#include "runtime/backend_choice.hpp"

namespace lamella {

// Throws InputError.
void validate(const BuildOptions& options);

kernels::Energy energy_of(Fairing fairing);

// The level of a circle of this radius.
int circle_level(const BuildOptions& options, double radius);

// Rough, and cheap enough to ask before anything is cut.
std::uint64_t expected_triangles(const Lattice& lattice, const BuildOptions& options);

class BuildContext {
 public:
  // With `rounds`, the mesh must be valid as float32. Throws GeometryError if it cannot be.
  BuildContext(const Lattice& graph, const BuildOptions& settings, const Plan& cuts,
               BackendChoice chosen, bool rounds);

  const Lattice& lattice;
  const BuildOptions& options;
  const Plan& plan;
  const BackendChoice backend;
  double rounding = 0;  // How far float32 may move a vertex.
  bool keeps_recipes = false;
  bool resident = false;  // Meshes may stay on the device.
  Progress expected;

  int level_of(std::uint32_t circle) const;
  int vertices_on(std::uint32_t circle) const { return kCircleVertices << level_of(circle); }
  // The level to which a junction with this largest radius is refined, before it is slimmed.
  int fine_level(double radius) const;

  // Sets the film's placement and circles, and gives its key. With `keep_order` the circles stay
  // in the order that the piece has.
  void describe_film(PlacedPiece& piece, FilmKey& key, bool keep_order = false) const;
  Limits limits(std::int32_t tolerance, std::int32_t edge_length) const;
  Limits limits_at_scale(double scale) const;

  // Writes three coordinates a vertex. The circles' vertices are computed anew, in double, so that
  // they are bit for bit the struts'.
  template <class T>
  void place(const PlacedPiece& piece, T* out) const;

  // Tells the caller of progress, from any thread. Throws Cancelled.
  void poll(double fraction = -1) const;

 private:
  mutable std::mutex progress_mutex_;
  mutable double fraction_ = 0;
  int even_level_ = -1;  // Of all circles, if that does not depend on the radius.
};

// The same bits for whoever asks.
template <class T>
void write_circle(const EndCircle& circle, int count, T* out);

Star star_of(const FilmKey& key);

}  // namespace lamella
