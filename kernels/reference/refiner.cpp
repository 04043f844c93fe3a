#include "reference/refiner.hpp"

#include <opensubdiv/far/topologyDescriptor.h>

#include <vector>

#include "backend.hpp"

namespace lamella::kernels {

namespace far = OpenSubdiv::Far;
namespace sdc = OpenSubdiv::Sdc;

std::unique_ptr<far::TopologyRefiner> refine_topology(const PieceView& piece, int level,
                                                      bool full_topology) {
  const std::vector<int> sizes(piece.faces, 3);
  far::TopologyDescriptor descriptor;
  descriptor.numVertices = piece.vertices;
  descriptor.numFaces = piece.faces;
  descriptor.numVertsPerFace = sizes.data();
  descriptor.vertIndicesPerFace = piece.corner;
  sdc::Options scheme;
  scheme.SetVtxBoundaryInterpolation(sdc::Options::VTX_BOUNDARY_EDGE_ONLY);
  using Factory = far::TopologyRefinerFactory<far::TopologyDescriptor>;
  std::unique_ptr<far::TopologyRefiner> refiner(
      Factory::Create(descriptor, Factory::Options(sdc::SCHEME_LOOP, scheme)));
  if (!refiner) throw BackendFailure("OpenSubdiv rejected a control mesh");
  far::TopologyRefiner::UniformOptions options(level);
  options.fullTopologyInLastLevel = full_topology;
  if (level > 0) refiner->RefineUniform(options);
  return refiner;
}

}  // namespace lamella::kernels
