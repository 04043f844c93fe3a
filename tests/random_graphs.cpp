// Writes seeded graphs as CSV, for the long run and the benchmarks.
#include <iostream>

#include "lamella/io.hpp"
#include "support/graphs.hpp"

int main(int count, char** words) {
  using namespace lamella;
  if (count != 3 && count != 5) {
    std::cerr << "usage: lamella-random-graphs OUT.csv SEED\n"
                 "       lamella-random-graphs OUT.csv NODES STRUTS RADIUS\n";
    return 2;
  }
  const std::size_t number = std::stoull(words[2]);
  write_lattice(count == 3
                    ? test::random_graph(number)
                    : test::irregular_lattice(number, std::stoull(words[3]), std::stod(words[4])),
                words[1]);
  return 0;
}
