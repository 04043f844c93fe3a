// Writes seeded graphs, for the long run and the benchmarks.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <utility>

#include "lamella/io.hpp"
#include "support/solids.hpp"

namespace {

using namespace lamella;

std::string write_off(const Solid& solid, const std::string& path) {
  std::ofstream out(path);
  out.precision(17);
  out << "OFF\n" << solid.points.size() << " " << solid.triangles.size() << " 0\n";
  for (const auto& [x, y, z] : solid.points) out << x << " " << y << " " << z << "\n";
  for (const auto& [a, b, c] : solid.triangles) out << "3 " << a << " " << b << " " << c << "\n";
  return path;
}

void write_with_operations(const std::string& stem, std::uint64_t seed) {
  Lattice lattice = test::random_with_operations(seed, false);
  int count = 0;
  for (const Operation& each : std::exchange(lattice.operations, {})) {
    std::cout << std::array{"--clip", "--join", "--subtract"}[int(each.kind)] << "\n"
              << write_off(each.solid, stem + std::to_string(++count) + ".off") << "\n";
  }
  write_lattice(lattice, stem + ".3mf");
}

}  // namespace

int main(int count, char** words) {
  if (count != 3 && count != 5) {
    std::cerr << "usage: lamella-random-graphs OUT.csv SEED\n"
                 "       lamella-random-graphs OUT.3mf SEED (with solids)\n"
                 "       lamella-random-graphs OUT SEED (OUT.3mf, and the flags that cut it)\n"
                 "       lamella-random-graphs OUT.csv NODES STRUTS RADIUS\n";
    return 2;
  }
  const std::size_t number = std::stoull(words[2]);
  const std::string path = words[1], ending = std::filesystem::path(path).extension();
  if (count == 5) {
    write_lattice(test::irregular_lattice(number, std::stoull(words[3]), std::stod(words[4])),
                  path);
  } else if (ending.empty()) {
    write_with_operations(path, number);
  } else {
    write_lattice(ending == ".3mf" ? test::random_with_solids(number) : test::random_graph(number),
                  path);
  }
  return 0;
}
