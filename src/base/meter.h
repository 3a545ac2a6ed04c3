#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <mutex>
#include <string_view>

namespace cavity {

/// Hears how far a stage has come, from 0 to 1. May be empty.
using ProgressSink = std::function<void(std::string_view stage, double fraction)>;

/// How far an iteration has come, on the scale on which it advances evenly.
inline double fraction_converged(double residual, double tolerance) {
  return residual >= 1 ? 0 : residual <= tolerance ? 1 : std::log(residual) / std::log(tolerance);
}

/// Adds up the work that several threads finish in one stage.
class Meter {
 public:
  Meter(const ProgressSink& sink, std::string_view stage, double total)
      : sink_(sink), stage_(stage), total_(total) {}

  void advance(double work) {
    if (!sink_) return;
    const std::scoped_lock lock(mutex_);
    done_ += work;
    sink_(stage_, std::min(done_ / total_, 1.0));
  }

 private:
  const ProgressSink& sink_;
  std::string_view stage_;
  double total_;
  double done_ = 0;
  std::mutex mutex_;
};

}  // namespace cavity
