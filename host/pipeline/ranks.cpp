#include "pipeline/ranks.hpp"

#include "meshing/junctions.hpp"

namespace lamella {

JunctionRange Ranks::share(const BuildContext& context, JunctionRange all) const {
  if (size() == 1) return all;
  double whole = 0, before = 0;
  for (std::size_t j = all.first; j < all.last; ++j) whole += junction_cost(context, j);
  JunctionRange own{all.first, all.first};
  for (std::size_t j = all.first; j < all.last; before += junction_cost(context, j++)) {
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
