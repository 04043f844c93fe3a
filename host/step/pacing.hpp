// Spreads knots over a curve by a measure of its steps.
#pragma once

#include "junction/star.hpp"

namespace lamella {

class Pacing {
 public:
  // The curve runs from at(0) to at(1). Where rays graze the film, a tiny step of the parameter is
  // a long way, so long steps are halved.
  template <class At, class Measure>
  Pacing(const At& at, const Measure& measure) {
    constexpr int kSteps = 12;
    constexpr double kLongestShare = 0.06, kShortestStep = 1e-5;
    std::vector<std::pair<double, SurfacePoint>> ahead;
    double total = 0;
    for (int k = kSteps; k >= 0; --k) {
      ahead.emplace_back(double(k) / kSteps, at(double(k) / kSteps));
      if (k < kSteps) total += measure(ahead.back().second, ahead.end()[-2].second, 1.0 / kSteps);
    }
    marks_.reserve(4L * kSteps);
    marks_.emplace_back(0, 0);
    while (ahead.size() > 1) {
      const auto here = ahead.back(), next = ahead.end()[-2];
      const double step = next.first - here.first, length = measure(here.second, next.second, step);
      if (length > kLongestShare * total && step > kShortestStep) {
        ahead.insert(ahead.end() - 1, {here.first + step / 2, at(here.first + step / 2)});
      } else {
        marks_.emplace_back(marks_.back().first + length, next.first);
        ahead.pop_back();
      }
    }
  }

  // The parameter at which this share of the measure has passed.
  double operator()(double share) const {
    if (share >= 1) return 1;
    const double sum = share * marks_.back().first;
    const auto after = std::upper_bound(marks_.begin() + 1, marks_.end() - 1, std::pair(sum, 1.0));
    const auto& [low, from] = after[-1];
    return from + (after->second - from) * (sum - low) / (after->first - low);
  }

 private:
  std::vector<std::pair<double, double>> marks_;  // The measure so far, and the parameter.
};

}  // namespace lamella
