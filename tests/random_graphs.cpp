// Writes seeded graphs, for the long run and the benchmarks.
#include <iostream>

#include "lamella/io.hpp"
#include "support/solids.hpp"

int main(int count, char** words) {
  using namespace lamella;
  if (count != 3 && count != 5) {
    std::cerr << "usage: lamella-random-graphs OUT.csv SEED\n"
                 "       lamella-random-graphs OUT.3mf SEED (with solids)\n"
                 "       lamella-random-graphs OUT.csv NODES STRUTS RADIUS\n";
    return 2;
  }
  const std::size_t number = std::stoull(words[2]);
  const std::string path = words[1];
  if (count == 5) {
    write_lattice(test::irregular_lattice(number, std::stoull(words[3]), std::stod(words[4])),
                  path);
  } else {
    const bool has_solids = path.size() > 4 && path.substr(path.size() - 4) == ".3mf";
    write_lattice(has_solids ? test::random_with_solids(number) : test::random_graph(number), path);
  }
  return 0;
}
