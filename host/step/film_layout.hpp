// How a film divides into quads: one for each strut and border.
#pragma once

#include <optional>

#include "junction/voronoi.hpp"

namespace lamella {

struct FilmLayout {
  // Some of an arc, bent slightly so that it ends on the diagram's merged vertices.
  struct Border {
    Arc arc;
    Vec3d bend[2];

    Vec3d ray(double t) const {
      return unit(arc.ray(arc.from + t * (arc.to - arc.from)) + lerp(bend[0], bend[1], t));
    }
  };
  // Its u runs with the azimuth, and its v from the end circle to the border.
  struct Quad {
    int cell, border;
    bool forward;
    int next;           // In the same cell.
    double azimuth[2];  // Of its sides at the border, rising from the cell's first foot.
    double foot[2];     // Of its sides on the circle. They differ where a foot is put on the seam.
  };

  std::vector<Border> borders;
  std::vector<Quad> quads;  // Cell by cell. A cell's first quad holds azimuth 0.
  int corner_count = 0;
};

// A lone strut has four borders around a square at the pole, which is no quad. Empty if the
// quads would not go once around each strut. Arcs under `shortest` radii become corners.
std::optional<FilmLayout> lay_out_film(const Star& star, double shortest);

}  // namespace lamella
