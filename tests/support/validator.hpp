// The one judge of every geometric test. Like a slicer, it welds only corners whose bits agree.
#pragma once

#include "lamella/model.hpp"

namespace lamella::test {

struct Verdict {
  std::string fault;  // Empty for a closed, oriented manifold that does not cross itself.
  long vertices = 0, shells = 0, genus = 0;
  double volume = 0, area = 0;
  // From the plain union, in local radii, at the vertices and the triangles' centres.
  double bulge = 0, thinning = 0;
};

Verdict judge(const Mesh& mesh, const Lattice& lattice);

// Of a binary file, with three vertices for each triangle. Empty unless the file is whole.
Mesh read_stl(const std::string& path);

// Through the streaming interface.
Mesh stream_mesh(const Lattice& lattice, const BuildOptions& options = {},
                 Report* report = nullptr);

// The largest distance between equally numbered vertices; infinite if the triangles differ.
double difference(const Mesh& a, const Mesh& b);

inline BuildOptions at_level(int level, Backend backend = Backend::cpu) {
  BuildOptions options;
  options.levels = level;
  options.backend = backend;
  return options;
}

// The message of the error of this type, or "" if none is thrown.
template <class Kind, class Call>
std::string refusal(const Call& call) {
  try {
    call();
  } catch (const Kind& error) {
    return error.what();
  }
  return "";
}

inline bool says(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace lamella::test
