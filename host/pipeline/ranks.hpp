// The processes that build one file together. Each has the whole plan, and meshes a share of its
// pieces.
#pragma once

#include "meshing/context.hpp"

namespace lamella {

struct PieceRange {
  std::size_t first = 0, last = 0;

  bool holds(std::size_t piece) const { return first <= piece && piece < last; }
};

double cost_of(const BuildContext& context, PieceRange pieces);

// From the first to the last of a tile and its neighbours.
PieceRange neighbourhood(const BuildContext& context, std::size_t piece);

// Without a team there is one rank. All ranks make the same calls in the same order.
class Ranks {
 public:
  explicit Ranks(Team* team) : team_(team) {}

  int rank() const { return team_ != nullptr ? team_->rank() : 0; }
  int size() const { return team_ != nullptr ? team_->size() : 1; }

  // This rank's pieces. The shares follow each other, and cost about the same.
  PieceRange share(const BuildContext& context, PieceRange all) const;

  // Runs a step on every rank. If any throws, all do.
  void together(const std::function<void()>& step) const;

  // What all ranks passed, one after the other. `T` is plain data.
  template <class T>
  std::vector<T> gather(std::vector<T> own) const {
    if (team_ == nullptr) return own;
    std::string joined;
    for (const std::string& bytes :
         team_->gather({reinterpret_cast<const char*>(own.data()), own.size() * sizeof(T)}))
      joined += bytes;
    std::vector<T> all(joined.size() / sizeof(T));
    std::copy(joined.begin(), joined.end(), reinterpret_cast<char*>(all.data()));
    return all;
  }

 private:
  Team* team_;
};

}  // namespace lamella
