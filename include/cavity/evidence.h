#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace cavity {

struct Observation {
  std::size_t variable = 0;
  std::size_t state = 0;

  bool operator==(const Observation&) const = default;
};

/// Soft evidence: how likely what was seen is, in each state of the variable.
struct Likelihood {
  std::size_t variable = 0;
  std::vector<double> weights{};

  bool operator==(const Likelihood&) const = default;
};

/// What is known of a model's variables. It is checked against the model when it is used.
class Evidence {
 public:
  /// Fixes a variable to a state. Fixing it to two states makes the evidence impossible.
  Evidence& observe(std::size_t variable, std::size_t state) {
    observations_.push_back({variable, state});
    return *this;
  }

  /// Multiplies the model by a weight for each state of a variable. They are not normalised, so
  /// they count toward ln Z.
  Evidence& weigh(std::size_t variable, std::vector<double> weights) {
    likelihoods_.push_back({variable, std::move(weights)});
    return *this;
  }

  [[nodiscard]] const std::vector<Observation>& observations() const { return observations_; }
  [[nodiscard]] const std::vector<Likelihood>& likelihoods() const { return likelihoods_; }

 private:
  std::vector<Observation> observations_;
  std::vector<Likelihood> likelihoods_;
};

}  // namespace cavity
