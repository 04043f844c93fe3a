// The window's sliders and figures.
#pragma once

#include "renderer.hpp"
#include "worker.hpp"

namespace lamella::viewer {

struct Panel {
  Wish wish;
  Look look;
  double radius = 1;  // The lattice's median, as it was read.
  int most_level = 3;
  bool wants_fit = false;
  std::string path;

  // Tells the worker of any change.
  void draw(const Scene& scene, Camera& camera, Worker& worker);
};

}  // namespace lamella::viewer
