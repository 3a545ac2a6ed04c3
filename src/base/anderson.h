#pragma once

#include <deque>
#include <span>
#include <vector>

namespace cavity {

/// Anderson acceleration of a fixed-point iteration on probabilities. It finds the mixture of the
/// last few steps that would leave the least change, and so converges even on an unstable point.
class Anderson {
 public:
  /// Takes a state and what one step made of it, and moves the latter on. Sums are kept, zeros
  /// stay, and no entry falls below a tenth of what it was.
  void extrapolate(std::span<const double> before, std::span<double> after);

 private:
  /// The differences between successive steps: in their results, and in their changes.
  std::deque<std::vector<double>> results_;
  std::deque<std::vector<double>> changes_;
  /// For each of the changes, its products with itself and the older ones.
  std::deque<std::vector<double>> products_;
  std::vector<double> last_result_;
  std::vector<double> last_change_;
};

}  // namespace cavity
