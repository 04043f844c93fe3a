#include "pipeline/ranks.hpp"

#include "meshing/junctions.hpp"

namespace lamella {

double cost_of(const BuildContext& context, PieceRange pieces) {
  double cost = 0;
  for (std::size_t piece = pieces.first; piece < pieces.last; ++piece)
    cost += piece_cost(context, piece);
  return cost;
}

PieceRange neighbourhood(const BuildContext& context, std::size_t piece) {
  const std::size_t first = context.plan.first_fused();
  const Tiling::Extent extent = context.tiling->neighbourhood(piece - first);
  return {first + extent.first, first + extent.last + 1};
}

PieceRange Ranks::share(const BuildContext& context, PieceRange all) const {
  if (size() == 1) return all;
  const double whole = cost_of(context, all);
  double before = 0;
  PieceRange own{all.first, all.first};
  for (std::size_t j = all.first; j < all.last; before += piece_cost(context, j++)) {
    const int holder = whole > 0 ? std::min(size() - 1, int(before / whole * size())) : 0;
    own.first += holder < rank();
    own.last += holder <= rank();
  }
  return own;
}

void Ranks::together(const std::function<void()>& step) const {
  if (team_ == nullptr) return step();
  std::exception_ptr failure;
  std::string message;
  try {
    step();
  } catch (const std::exception& error) {
    failure = std::current_exception();
    message = "rank " + std::to_string(rank()) + " failed: " + error.what();
  }
  const std::vector<std::string> messages = team_->gather(message);
  if (failure) std::rethrow_exception(failure);
  for (const std::string& other : messages) {
    if (!other.empty()) throw Error(other);
  }
}

}  // namespace lamella
