#pragma once

#include <chrono>
#include <exception>
#include <limits>
#include <optional>

namespace cavity {

/// Unwinds a solver whose time has run out. It never leaves the library.
class OutOfTime : public std::exception {};

class Deadline {
 public:
  explicit Deadline(std::optional<double> seconds = {}) : seconds_(seconds) {}

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  [[nodiscard]] bool passed() const { return seconds_ && elapsed() >= *seconds_; }
  void check() const {
    if (passed()) throw OutOfTime();
  }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
  std::optional<double> seconds_;
};

}  // namespace cavity
