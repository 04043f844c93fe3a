// What VTK's legacy and XML formats have in common.
#pragma once

#include "io/read/source.hpp"

namespace lamella {

struct VtkGrid {
  struct Cells {
    std::vector<double> connectivity, ends, types;
  };

  std::vector<double> points;
  // An unstructured grid has the first. Poly data has vertices, lines, polygons and strips, which
  // its cell data follow in that order.
  Cells cells[5];
  std::map<std::string, std::vector<double>> point_data, cell_data;

  // Keeps an array of vectors as their lengths.
  void add_data(bool on_points, const std::string& name, std::vector<double> values,
                std::size_t components);
  void move_into(const Cursor& at, Source& source);
};

}  // namespace lamella
