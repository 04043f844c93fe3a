// What a file holds, before it is taken as a lattice, a part or a field.
#pragma once

#include <map>

#include "geometry/flat_map.hpp"
#include "io/read/text.hpp"

namespace lamella {

enum class CellKind : std::uint8_t {
  ignored,
  polyline,
  curved_line,
  polygon,
  strip,
  pixel,
  tetrahedron,
  pyramid,
  wedge,
  hexahedron,
  voxel
};

// How many of a cell's first nodes are its corners; 0 if all are.
std::size_t corner_count(CellKind kind);

class Source {
 public:
  explicit Source(std::string file) : path(std::move(file)) {}

  std::string path;
  Lattice lattice;                // The nodes, and a strut for each piece of a line.
  std::vector<Strut> mesh_edges;  // Of faces and volumes, each once.
  std::vector<Triangle> triangles;
  std::vector<std::array<std::uint32_t, 4>> tets;
  std::map<std::string, std::vector<double>> node_values;  // One a node, by name.
  bool lines_are_borders = false;  // The lines only outline the faces and volumes.
  bool numbers_nodes = true;       // Or else the file has only coordinates.

  std::uint32_t add_node(const Point& p, std::int64_t number);
  // For files that refer to nodes by numbers of their own choice.
  void add_tagged_node(const Cursor& at, const Point& p, std::int64_t tag);
  std::uint32_t tagged(const Cursor& at, std::int64_t tag) const;
  // For files that count their nodes from `base`.
  std::uint32_t indexed(const Cursor& at, double index, int base = 0) const;

  // A curved line is end, end, middle.
  void add_cell(const Cursor& at, CellKind kind, const std::vector<std::uint32_t>& nodes,
                std::int64_t number, double radius_a = 0, double radius_b = 0);
  void add_strut(const Strut& strut, std::int64_t number);
  void warn(const std::string& text);

 private:
  void add_edge(std::uint32_t a, std::uint32_t b, double radius);

  FlatMap<std::uint32_t> tags_;
  FlatMap<bool> edges_;
};

// Fails unless the radius is positive.
double positive_radius(const Cursor& at, double radius);

// What a value with this name is multiplied by to give a radius: 1, 0.5, or 0 if it is no radius.
double radius_factor(std::string_view name);

// One for each format. `bytes` is the file at `source.path`.
void read_3mf(const std::string& bytes, Source& source);
void read_csv(const std::string& bytes, Source& source);
void read_gmsh(const std::string& bytes, Source& source);
void read_inp(const std::string& bytes, Source& source);
void read_ltcx(const std::string& bytes, Source& source);
void read_obj(const std::string& bytes, Source& source);
void read_off(const std::string& bytes, Source& source);
void read_ply(const std::string& bytes, Source& source);
void read_stl(const std::string& bytes, Source& source);
void read_vtk(const std::string& bytes, Source& source);
void read_vtk_xml(const std::string& bytes, Source& source);
// TetGen's files, in this order.
void read_tetgen_nodes(const std::string& bytes, Source& source);
void read_tetgen_cells(const std::string& bytes, CellKind kind, Source& source);

// By the path's ending, with the files that belong to it. `edges` is a CSV's second table.
Source read_source(const std::string& path, const std::string& edges = "");

// Chooses between lines and mesh edges, and takes radii from the nodes where struts have none.
Lattice take_lattice(Source source, bool mesh_edges);

}  // namespace lamella
