// A built lattice that is kept, to be looked at, changed and built again where it changed.
#pragma once

#include <memory>

#include "lamella/build.hpp"

namespace lamella {

// The boundary representation of the lattice by itself. Every circle borders one face of each kind.
struct Brep {
  struct Circle {
    Point centre, axis;  // The axis points into the strut.
    double radius;
    std::uint32_t strut_face, junction_face;
  };
  // A cylinder or a cone. A crowded strut may have none, or several.
  struct StrutFace {
    std::uint32_t strut, circles[2];
  };
  // A subdivision surface, or the disc of a flat end. `owner` is as in Part.
  struct JunctionFace {
    PartKind kind;
    std::uint32_t owner;
    std::vector<std::uint32_t> circles;
  };

  std::vector<Circle> circles;
  std::vector<StrutFace> strut_faces;
  std::vector<JunctionFace> junction_faces;
};

// A view of the B-rep as one indexed mesh.
struct Mesh {
  // The triangles of one face, or of one piece of it, and the vertices that it brought.
  struct Range {
    PartKind kind;
    std::uint32_t owner, first_vertex, vertex_count, first_triangle, triangle_count;
  };

  std::vector<std::array<float, 3>> positions, normals;
  std::vector<Triangle> triangles;
  std::vector<Range> ranges;
  // By triangle: its strut's index, or else -1 - j. There j is a node's index, or the count of
  // nodes plus a fused place's index, or the count of both plus a solid's. The lattice's
  // operations count on from its solids.
  std::vector<std::int32_t> owners;
};

// The same mesh in GPU memory. The arrays last as long as a copy of `owner` does.
struct DeviceView {
  const float *positions = nullptr, *normals = nullptr;
  const std::uint32_t* triangles = nullptr;
  const std::int32_t* owners = nullptr;
  std::size_t vertex_count = 0, triangle_count = 0;
  std::size_t vertex_stride = 12, triangle_stride = 12, owner_stride = 4;  // Bytes.
  int device = 0;
  std::shared_ptr<const void> owner;
  // Makes another cudaStream_t wait for the arrays too, without blocking the host.
  std::function<void(void* stream)> make_wait;
};

enum class Connectivity {
  fresh,  // The result is that of a new build.
  // Junctions keep their triangles and follow their struts, for as long as they stay valid, in
  // shape and near the tolerance. With BuildOptions::edge_length it is the same as `fresh`.
  keep,
};

struct Regeneration {
  std::uint64_t rebuilt_junctions = 0;  // Moved, or made anew.
  // The mesh has the same triangles as before. That is never claimed if a solid may cut the
  // lattice.
  bool same_connectivity = false;
};

// Rows of numbers in the memory of a model's GPU.
struct DeviceArray {
  const void* data = nullptr;
  std::size_t rows = 0, columns = 0;
  bool is_double = false;  // Or else float.
  // In bytes: from row to row, and from column to column. Unset, it is packed row by row.
  std::optional<std::array<std::ptrdiff_t, 2>> strides;
};

// Where a mesh differs from an earlier one. The runs are in order, and may hold more than differs.
struct Changes {
  struct Run {
    std::size_t first, count;
  };

  std::size_t vertex_count = 0, triangle_count = 0;  // Of the later mesh.
  std::vector<Run> vertices;                         // Positions and normals.
  std::vector<Run> triangles;                        // Triangles and owners.
};

// A change that throws leaves the model as it was. One thread uses a model at a time. Copies are
// cheap, since they share their surfaces.
class Model {
 public:
  explicit Model(Lattice lattice, BuildOptions options = {});

  const Lattice& lattice() const;
  const BuildOptions& options() const;
  // Its times are those of the last build or change. Like `mesh`, `emit` and `save`, it makes any
  // cuts and unions with solids anew.
  Report report() const;

  Regeneration set_radius(double radius, Connectivity connectivity = Connectivity::fresh);
  // A radius for each end of each listed strut.
  Regeneration set_radii(const std::vector<std::uint32_t>& struts,
                         const std::vector<std::array<double, 2>>& radii,
                         Connectivity connectivity = Connectivity::fresh);
  Regeneration move_nodes(const std::vector<std::uint32_t>& nodes,
                          const std::vector<Point>& positions,
                          Connectivity connectivity = Connectivity::fresh);
  // Needs the cuda back end. `nodes` has a row of 3 for each node, and `radii` a row of 1 or 2 for
  // each strut. Either may have no data. They are read after the work that is now queued on
  // `stream`, a cudaStream_t, and not after this returns.
  Regeneration edit_on_device(const DeviceArray& nodes, const DeviceArray& radii,
                              void* stream = nullptr,
                              Connectivity connectivity = Connectivity::keep);
  // Films are kept if only the margins, threads, memory or progress callback differ.
  Regeneration set_options(const BuildOptions& options);

  // In order, the junctions that the last change made anew, as the j of Mesh::owners.
  const std::vector<std::uint32_t>& remade_junctions() const;
  // From the mesh of another model, such as a copy taken before a change, to this one's. It is
  // quick if both come from changes that kept connectivity, with no junction remade between them.
  Changes changes_since(const Model& earlier) const;
  // Makes any mesh equal to `mesh()`, and writes only where it differs.
  Changes update(Mesh& held) const;

  Brep brep() const;
  Mesh mesh() const;
  Report emit(Sink& sink) const;
  // STEP and control meshes are made at the level that they need. After an edit that kept
  // connectivity, control meshes keep theirs too, and STEP has the surface of a fresh build.
  Report save(const std::string& path, const WriteOptions& write = {}) const;

  // Needs the cuda back end. Work queued later on `stream`, a cudaStream_t, sees the finished
  // arrays. They hold the whole lattice, without its solids and operations.
  DeviceView device_view(void* stream = nullptr) const;

  struct State;

 private:
  std::shared_ptr<const State> state_;
};

// One lattice among several that are built together.
struct BuildTask {
  const Lattice* lattice = nullptr;
  BuildOptions options;
  std::string path;  // Empty writes nothing.
  WriteOptions write;
};

// Like `build` for each, but the films of small lattices share the kernels' batches. `done` is
// called for each task in order, with a report or else an error's message. Only Cancelled is
// thrown.
void build_many(const std::vector<BuildTask>& tasks,
                const std::function<void(std::size_t task, const Report* report,
                                         const std::string& error)>& done);

}  // namespace lamella
