// Says whether a binary STL is a solid, by the tests' own judge.
#include <iostream>

#include "support/validator.hpp"

int main(int count, char** words) {
  if (count != 2) {
    std::cerr << "usage: lamella-judge MESH.stl\n";
    return 2;
  }
  const lamella::Mesh mesh = lamella::test::read_stl(words[1]);
  const std::string fault = lamella::test::judge(mesh, {}).fault;
  std::cout << mesh.triangles.size() << " triangles: " << (fault.empty() ? "a solid" : fault)
            << "\n";
  return fault.empty() ? 0 : 1;
}
