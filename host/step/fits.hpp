// The faces of each junction. Equal films are fitted once.
#pragma once

#include <future>
#include <map>

#include "meshing/context.hpp"
#include "step/faces.hpp"

namespace lamella {

struct Fit {
  FaceSet faces;
  bool is_fine = false;  // It has a face for each control triangle.
};

// A fit that one thread makes, and others may wait for.
using SharedFit = std::shared_future<Fit>;

// Any thread may use it.
class Fits {
 public:
  // `asked` has the tolerance.
  Fits(const BuildContext& context, const BuildOptions& asked) : context_(context), asked_(asked) {}

  // Fits the junction, unless another thread has taken up an equal one. It does not wait for that.
  SharedFit fit(Range<const PlacedPiece* const> pieces);

 private:
  const BuildContext& context_;
  const BuildOptions& asked_;
  std::mutex mutex_;
  std::map<std::pair<std::uint64_t, float>, SharedFit> known_;  // By film and tolerance.
};

}  // namespace lamella
