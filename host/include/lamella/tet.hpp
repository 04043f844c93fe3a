// Volume meshes, through TetGen or Gmsh run as a separate program.
#pragma once

#include "lamella/make.hpp"

namespace lamella {

struct TetMesh {
  std::vector<Point> points;
  std::vector<std::array<std::uint32_t, 4>> tets;  // With positive volumes.
  double volume = 0;
};

// The triangles of the solid, which is closed, stay as they are. Inside, edges are about `size`
// long; with 0 the surface decides. Throws BackendError.
TetMesh fill_with_tets(const Solid& solid, double size, TetMesher mesher = TetMesher::automatic);

// Builds the lattice's surface with `options.edge_length`, by default half the median radius, and
// fills it. `report` gets the surface's.
TetMesh mesh_volume(const Lattice& lattice, BuildOptions options,
                    TetMesher mesher = TetMesher::automatic, Report* report = nullptr);

// As .msh, .vtu or .inp. The node sets XMIN, XMAX, ... ZMAX hold the points within `reach` of each
// side of the bounds.
void write_tets(const TetMesh& mesh, const std::string& path, double reach);

}  // namespace lamella
