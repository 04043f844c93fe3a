// How far a build is, and where its time goes. Any thread may use both.
#pragma once

#include <algorithm>
#include <mutex>

#include "lamella/build.hpp"

namespace lamella {

class ProgressReporter {
 public:
  explicit ProgressReporter(const BuildOptions& options) : callback_(options.progress) {}

  Progress expected;

  bool is_heard() const { return bool(callback_); }

  // Later fractions are of this stretch of the whole.
  void narrow(double from, double to) {
    from_ = from;
    to_ = to;
  }

  // The fraction that the caller hears never falls. Throws Cancelled.
  void poll(double fraction = 0) const {
    if (!callback_) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    Progress now = expected;
    now.fraction = fraction_ = std::clamp(from_ + fraction * (to_ - from_), fraction_, 1.0);
    if (!callback_(now)) throw Cancelled();
  }

 private:
  const std::function<bool(const Progress&)>& callback_;
  double from_ = 0, to_ = 1;
  mutable std::mutex mutex_;
  mutable double fraction_ = 0;
};

class StageTimes {
 public:
  using Seconds = Report::Seconds;

  void add(double Seconds::*stage, double seconds) {
    const std::lock_guard<std::mutex> lock(mutex_);
    seconds_.*stage += seconds;
  }
  void add(const Seconds& more) {
    for (const auto stage : {&Seconds::cut, &Seconds::films, &Seconds::fuse, &Seconds::tables,
                             &Seconds::fair, &Seconds::subdivide, &Seconds::slim, &Seconds::fit,
                             &Seconds::stitch, &Seconds::write, &Seconds::verify, &Seconds::total})
      add(stage, more.*stage);
  }
  // Once the threads are done.
  const Seconds& seconds() const { return seconds_; }

 private:
  std::mutex mutex_;
  Seconds seconds_;
};

}  // namespace lamella
