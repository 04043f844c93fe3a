// `lamella view` and `lamella render`.
#pragma once

#include "renderer.hpp"
#include "request.hpp"

namespace lamella::viewer {

struct ViewRequest {
  cli::Request request;
  Camera camera;
  Look look;
  glm::ivec2 size{1200, 900};
  std::optional<std::int64_t> node;  // By the user's number.

  // The lattice's file, or that of its domain, or else its cell.
  const std::string& source() const {
    if (!request.makes) return request.input;
    return request.part.empty() ? request.make.cell : request.part;
  }
  // Reads the lattice, and aims the camera at all of it or at the node.
  Lattice load();
  std::uint32_t node_index(const Lattice& lattice) const;
};

void run_window(ViewRequest view);
void write_picture(ViewRequest view);

// Dear ImGui, drawn with OpenGL.
class Overlay {
 public:
  explicit Overlay(float font_size);
  Overlay(const Overlay&) = delete;
  Overlay& operator=(const Overlay&) = delete;
  ~Overlay();

  static void begin();
  static void finish();
};

}  // namespace lamella::viewer
