// The table of sheets, and the passes of contouring that the back ends on the host share.
#pragma once

#include "contour.hpp"
#include "rules/connect.hpp"

namespace lamella::kernels {

// It has kSheetCases entries.
const Sheets* sheet_table();

// The memory of a back end that contours on the host.
class ContourScratch {
 public:
  BrickGrid start(const Bricks& bricks, Contour& contour);
  // Runs the passes from the cells to the vertices.
  ContourArrays connect(const BrickGrid& grid, Contour& contour);

 private:
  Buffer<std::uint64_t> metal_;
  Buffer<BrickCorners> corners_;
  Buffer<Vec3f> spare_;
};

}  // namespace lamella::kernels
