// Chooses the reader, and cleans what it gives.
#include <fmt/core.h>

#include <filesystem>

#include "geometry/solid.hpp"
#include "io/files.hpp"
#include "io/read/csv.hpp"
#include "lamella/io.hpp"

namespace lamella {
namespace {

namespace fs = std::filesystem;

// Whether a file lies beside `path`; if so `name` becomes its path.
bool find_beside(const std::string& path, std::string& name) {
  std::error_code error;
  if (!fs::exists(fs::path(path).parent_path() / name, error)) return false;
  name = path_beside(path, name);
  return true;
}

void read_tetgen(Source& source) {
  const std::string path = source.path, stem = fs::path(path).stem().string();
  std::string nodes = stem + ".node", tets = stem + ".ele", edges = stem + ".edge";
  if (extension(path) != "node" && !find_beside(path, nodes))
    throw InputError(fmt::format("{} needs {} beside it", path, nodes));
  if (extension(path) != "node") source.path = nodes;
  read_tetgen_nodes(load_file(source.path), source);
  const bool has_tets = find_beside(path, tets);
  if (!has_tets && !find_beside(path, edges))
    throw InputError(fmt::format("{} needs {} or {} beside it", path, tets, edges));
  const bool by_edges = !has_tets || extension(path) == "edge";
  source.path = extension(path) == "edge" ? path : by_edges ? edges : tets;
  read_tetgen_cells(load_file(source.path), by_edges ? CellKind::polyline : CellKind::tetrahedron,
                    source);
  if (by_edges)
    source.warn(
        "a .edge file lists only the boundary's edges unless TetGen ran with -e; a .ele file gives "
        "them all");
}

// A node table finds its edge table by name, and the other way round.
void read_tables(Source& source, const std::string& edges) {
  const std::string path = source.path, name = fs::path(path).filename().string();
  CsvTables tables;
  tables.add(path, load_file(path));
  if (!edges.empty()) tables.add(edges, load_file(edges));
  const std::vector<std::string> node_words{"nodes", "node", "vertices", "points"},
      edge_words{"edges", "edge", "struts", "strut", "beams", "elements"};
  const bool has_nodes = tables.has_nodes();
  for (const std::string& own : has_nodes ? node_words : edge_words) {
    for (std::string other : has_nodes ? edge_words : node_words) {
      const std::size_t at = lower(name).rfind(own);
      if (tables.is_complete() || at == std::string::npos) continue;
      if (name[at] != own[0]) other[0] = char(std::toupper(other[0]));
      if (std::string found = std::string(name).replace(at, own.size(), other);
          find_beside(path, found))
        tables.add(found, load_file(found));
    }
  }
  tables.fill(source);
}

}  // namespace

Source read_source(const std::string& path, const std::string& edges) {
  using Reader = void (*)(const std::string&, Source&);
  static const std::map<std::string, Reader> readers{
      {"3mf", read_3mf}, {"inp", read_inp},  {"ltcx", read_ltcx},   {"msh", read_gmsh},
      {"obj", read_obj}, {"wire", read_obj}, {"off", read_off},     {"ply", read_ply},
      {"stl", read_stl}, {"vtk", read_vtk},  {"vtu", read_vtk_xml}, {"vtp", read_vtk_xml}};
  Source source(path);
  const std::string ending = extension(path);
  if (ending == "csv" || ending == "tsv" || ending == "txt") {
    read_tables(source, edges);
  } else if (ending == "node" || ending == "ele" || ending == "edge") {
    read_tetgen(source);
  } else if (const auto reader = readers.find(ending); reader != readers.end()) {
    reader->second(load_file(path), source);
  } else {
    throw InputError(
        fmt::format("cannot tell a format from the name {}; these are read: .3mf .csv .inp .ltcx "
                    ".msh .node .obj .off .ply .stl .vtk .vtp .vtu .wire",
                    path));
  }
  return source;
}

Lattice read_lattice(const std::string& path, const ReadOptions& options) {
  Source source = read_source(path, options.edges);
  const bool numbers_nodes = source.numbers_nodes, has_nodes = !source.lattice.nodes.empty();
  Lattice lattice = take_lattice(std::move(source), options.mesh_edges);
  if (lattice.struts.empty()) {
    throw InputError(fmt::format(
        "{} has no struts{}", path,
        has_nodes ? ", only nodes; for a CSV node table, give its edge table with --edges" : ""));
  }
  if (options.radius) set_radius(lattice, *options.radius);
  if (options.unit != Unit::unknown) lattice.unit = options.unit;
  try {
    clean(lattice, options.clean);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
  if (lattice.struts.empty())
    throw InputError(
        path + " has no struts left after cleaning: all had no length, or were dropped on request");
  if (!numbers_nodes) lattice.node_numbers.clear();
  return lattice;
}

Solid read_part(const std::string& path, Unit* unit) {
  Source source = read_source(path);
  Solid solid{std::move(source.lattice.nodes), std::move(source.triangles)};
  if (solid.triangles.empty())
    throw InputError(path + " has no triangles; a part is a closed STL, OBJ, OFF, PLY or 3MF mesh");
  if (unit != nullptr) *unit = source.lattice.unit;
  try {
    repair(solid);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
  return solid;
}

}  // namespace lamella
