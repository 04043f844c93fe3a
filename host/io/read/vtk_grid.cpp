#include "io/read/vtk_grid.hpp"

#include <fmt/core.h>

#include "io/read/sizes.hpp"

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
  Spreader(const VtkGrid& grid, std::size_t nodes, Purpose purpose) : uses_(nodes) {
    for (const Array& array : grid.cell_data) {
      if (purpose != Purpose::field || array.values.empty() || arrays_.size() == kMostArrays)
        continue;
      // Beside results, the radii are not the field that was meant.
      if (SizeName(array.name).fit >= Fit::short_form) continue;
      arrays_.push_back(&array);
      sums_.push_back({array.name, std::vector<double>(nodes)});
    }
  }

  void add(std::size_t cell, const std::vector<std::uint32_t>& nodes, std::size_t first) {
    for (const std::uint32_t n : nodes) {
      ++uses_[n - first];
      for (std::size_t k = 0; k < arrays_.size(); ++k)
        sums_[k].values[n - first] += arrays_[k]->values[cell];
    }
  }

  void move_into(std::vector<Array>& point_data) {
    for (Array& sum : sums_) {
      for (std::size_t n = 0; n < uses_.size(); ++n) sum.values[n] /= std::max(1, uses_[n]);
      const auto is_same = [&](const Array& array) { return array.name == sum.name; };
      if (std::none_of(point_data.begin(), point_data.end(), is_same))
        point_data.push_back(std::move(sum));
    }
  }

 private:
  static constexpr std::size_t kMostArrays = 64;
  std::vector<int> uses_;
  std::vector<const Array*> arrays_;
  std::vector<Array> sums_;
};

void require_lengths(const std::vector<Array>& arrays, std::size_t count, const char* item,
                     const Source& source) {
  for (const Array& array : arrays) {
    if (!array.values.empty() && array.values.size() != count * array.width)
      source.fail("the array " + quote(array.name) + " does not have one value for each " + item);
  }
}

// Each piece of a file brings its own points, which follow the `first` that there are.
void append_node_arrays(std::vector<Array> arrays, std::size_t first, Source& source) {
  const auto known = long(first == 0 ? 0 : source.node_arrays.size());
  for (Array& array : arrays) {
    const auto begin = source.node_arrays.begin();
    const auto same = std::find_if(begin, begin + known, [&](const Array& other) {
      return other.name == array.name && other.width == array.width;
    });
    Array& all = same != begin + known
                     ? *same
                     : source.node_arrays.emplace_back(Array{array.name, {}, array.width});
    if (!array.values.empty()) all.values.resize(first * array.width, NAN);
    all.values.insert(all.values.end(), array.values.begin(), array.values.end());
  }
}

}  // namespace

bool VtkGrid::needs(std::string_view name, const Source& source) {
  return source.purpose == Purpose::field ||
         (source.purpose == Purpose::lattice && is_needed(name, source));
}

// A field of vectors counts by their lengths.
void VtkGrid::add_data(bool on_points, Array array, const Source& source) {
  constexpr std::size_t kMostArrays = 10'000;
  if (array.width == 0) array = {array.name};
  if (array.width > 1 && source.purpose == Purpose::field) {
    for (std::size_t k = 0; k < array.size(); ++k) {
      const double* v = &array.values[k * array.width];
      array.values[k] = std::sqrt(std::inner_product(v, v + array.width, v, 0.0));
    }
    array.values.resize(array.size());
    array.width = 1;
  }
  if (point_data.size() + cell_data.size() + source.node_arrays.size() > kMostArrays)
    source.fail("it has over 10,000 arrays; save it with fewer");
  if (on_points) {
    point_data.push_back(std::move(array));
  } else {
    cell_data.push_back(std::move(array));
  }
}

void VtkGrid::move_into(const Cursor& at, Source& source) {
  const std::size_t first = source.lattice.nodes.size(), count = points.size() / 3;
  for (std::size_t n = 0; n < count; ++n)
    source.add_node({points[3 * n], points[3 * n + 1], points[3 * n + 2]}, std::int64_t(first + n));
  std::size_t cell_count = 0;
  for (const Cells& list : cells) cell_count += list.ends.size();
  require_lengths(point_data, count, "point", source);
  require_lengths(cell_data, cell_count, "cell", source);
  const bool is_field = source.purpose == Purpose::field;
  if (!is_field) append_node_arrays(std::exchange(point_data, {}), first, source);
  const bool has_lines = !cells[2].ends.empty() ||
                         std::any_of(cells[0].types.begin(), cells[0].types.end(),
                                     [](double type) { return is_line(kind_of(type).first); });
  const Sizes sizes = choose_strut_sizes(cell_data, source, has_lines);
  constexpr double kPolyTypes[5] = {0, 2, 4, 7, 6};
  Spreader spreader(*this, count, source.purpose);
  std::vector<std::uint32_t> nodes;
  for (std::size_t group = 0, cell = 0; group < 5; ++group) {
    const Cells& list = cells[group];
    if (group == 0 && list.types.size() != list.ends.size())
      source.fail("the counts of cells and of cell types differ; the file is cut short or damaged");
    for (std::size_t k = 0, begin = 0; k < list.ends.size(); ++k, ++cell) {
      if (!(list.ends[k] >= double(begin) && list.ends[k] <= double(list.connectivity.size())))
        source.fail(fmt::format("cell {} has a wrong offset", cell));
      nodes.clear();
      for (; begin < std::size_t(list.ends[k]); ++begin) {
        const double index = list.connectivity[begin];
        if (!(index >= 0 && index < double(count)))
          source.fail(
              fmt::format("cell {} uses point {}, but there are {} points", cell, index, count));
        nodes.push_back(std::uint32_t(first + std::size_t(index)));
      }
      spreader.add(cell, nodes, first);
      const double type = group == 0 ? list.types[k] : kPolyTypes[group];
      const auto [kind, corners] = kind_of(type);
      if (kind == CellKind::ignored && type > 2)
        source.warn(fmt::format("cells of VTK type {} were left out", type));
      if (corners > 0 && nodes.size() > corners) nodes.resize(corners);
      source.add_cell(at, kind, nodes, std::int64_t(cell), sizes.radius(cell, 0),
                      sizes.radius(cell, 1));
    }
  }
  if (is_field) {
    spreader.move_into(point_data);
    append_node_arrays(std::move(point_data), first, source);
  }
  *this = {};
}

}  // namespace lamella
