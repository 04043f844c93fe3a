#include "io/read/vtk_grid.hpp"

#include <fmt/core.h>

namespace lamella {
namespace {

// With the count of corners, where later nodes are middles.
std::pair<CellKind, std::size_t> kind_of(double type) {
  static const std::map<double, std::pair<CellKind, std::size_t>> kinds{
      {3, {CellKind::polyline, 0}},     {4, {CellKind::polyline, 0}},
      {5, {CellKind::polygon, 0}},      {6, {CellKind::strip, 0}},
      {7, {CellKind::polygon, 0}},      {8, {CellKind::pixel, 0}},
      {9, {CellKind::polygon, 0}},      {10, {CellKind::tetrahedron, 0}},
      {11, {CellKind::voxel, 0}},       {12, {CellKind::hexahedron, 0}},
      {13, {CellKind::wedge, 0}},       {14, {CellKind::pyramid, 0}},
      {21, {CellKind::curved_line, 0}}, {22, {CellKind::polygon, 3}},
      {23, {CellKind::polygon, 4}},     {24, {CellKind::tetrahedron, 0}},
      {25, {CellKind::hexahedron, 0}},  {26, {CellKind::wedge, 0}},
      {27, {CellKind::pyramid, 0}},     {28, {CellKind::polygon, 4}},
      {29, {CellKind::hexahedron, 0}}};
  const auto found = kinds.find(type);
  return found == kinds.end() || std::isnan(type) ? std::pair(CellKind::ignored, std::size_t(0))
                                                  : found->second;
}

// Each cell's value is spread to its nodes, so that a field on cells can be sampled too.
class Spreader {
 public:
  Spreader(const VtkGrid& grid, std::size_t nodes) : grid_(grid), uses_(nodes) {}

  void add(std::size_t cell, const std::vector<std::uint32_t>& nodes, std::size_t first) {
    for (const std::uint32_t n : nodes) ++uses_[n - first];
    for (const auto& [name, values] : grid_.cell_data) {
      if (cell >= values.size() || radius_factor(name) > 0 ||
          (sums_.size() >= kMostArrays && sums_.count(name) == 0))
        continue;
      std::vector<double>& sum = sums_[name];
      sum.resize(uses_.size());
      for (const std::uint32_t n : nodes) sum[n - first] += values[cell];
    }
  }

  void move_into(std::map<std::string, std::vector<double>>& point_data) {
    for (auto& [name, sum] : sums_) {
      for (std::size_t n = 0; n < sum.size(); ++n) sum[n] /= std::max(1, uses_[n]);
      point_data.emplace(name, std::move(sum));
    }
  }

 private:
  static constexpr std::size_t kMostArrays = 64;
  const VtkGrid& grid_;
  std::vector<int> uses_;
  std::map<std::string, std::vector<double>> sums_;
};

}  // namespace

void VtkGrid::add_data(bool on_points, const std::string& name, std::vector<double> values,
                       std::size_t components) {
  if (components > 1) {
    for (std::size_t k = 0; k < values.size() / components; ++k) {
      const double* v = &values[k * components];
      values[k] = std::sqrt(std::inner_product(v, v + components, v, 0.0));
    }
    values.resize(values.size() / components);
  }
  (on_points ? point_data : cell_data)[name] = std::move(values);
}

void VtkGrid::move_into(const Cursor& at, Source& source) {
  const auto fail = [&](const std::string& message) {
    throw InputError(source.path + ": " + message);
  };
  const std::size_t first = source.lattice.nodes.size(), count = points.size() / 3;
  for (std::size_t n = 0; n < count; ++n)
    source.add_node({points[3 * n], points[3 * n + 1], points[3 * n + 2]}, std::int64_t(first + n));
  const auto named = std::find_if(cell_data.begin(), cell_data.end(),
                                  [](const auto& entry) { return radius_factor(entry.first) > 0; });
  const bool tapers = cell_data.count("r1") > 0 && cell_data.count("r2") > 0;
  const auto radius = [&](const char* end, std::size_t cell) {
    const auto array = tapers ? cell_data.find(end) : named;
    if (array == cell_data.end()) return 0.0;
    if (cell >= array->second.size())
      fail("the array " + quote(array->first) + " has fewer values than there are cells");
    return array->second[cell] * (tapers ? 1 : radius_factor(array->first));
  };
  constexpr double kPolyTypes[5] = {0, 2, 4, 7, 6};
  Spreader spreader(*this, count);
  std::vector<std::uint32_t> nodes;
  for (std::size_t group = 0, cell = 0; group < 5; ++group) {
    const Cells& list = cells[group];
    if (group == 0 && list.types.size() != list.ends.size())
      fail("the counts of cells and of cell types differ; the file is cut short or damaged");
    for (std::size_t k = 0, begin = 0; k < list.ends.size(); ++k, ++cell) {
      if (!(list.ends[k] >= double(begin) && list.ends[k] <= double(list.connectivity.size())))
        fail(fmt::format("cell {} has a wrong offset", cell));
      nodes.clear();
      for (; begin < std::size_t(list.ends[k]); ++begin) {
        const double index = list.connectivity[begin];
        if (!(index >= 0 && index < double(count)))
          fail(fmt::format("cell {} uses point {}, but there are {} points", cell, index, count));
        nodes.push_back(std::uint32_t(first + std::size_t(index)));
      }
      spreader.add(cell, nodes, first);
      const double type = group == 0 ? list.types[k] : kPolyTypes[group];
      const auto [kind, corners] = kind_of(type);
      if (kind == CellKind::ignored && type > 2)
        source.warn(fmt::format("cells of VTK type {} were left out", type));
      if (corners > 0 && nodes.size() > corners) nodes.resize(corners);
      source.add_cell(at, kind, nodes, std::int64_t(cell), radius("r1", cell), radius("r2", cell));
    }
  }
  spreader.move_into(point_data);
  for (const auto& [name, values] : point_data) {
    if (values.size() != count)
      fail("the array " + quote(name) + " does not have one value for each point");
    source.node_values[name].insert(source.node_values[name].end(), values.begin(), values.end());
  }
  *this = {};
}

}  // namespace lamella
