#pragma once

#include <cstddef>
#include <vector>

namespace cavity {

struct Observation {
  std::size_t variable = 0;
  std::size_t state = 0;

  bool operator==(const Observation&) const = default;
};

/// What is known of a model's variables. It is checked against the model when it is used.
class Evidence {
 public:
  /// Fixes a variable to a state. Fixing it to two states makes the evidence impossible.
  Evidence& observe(std::size_t variable, std::size_t state) {
    observations_.push_back({variable, state});
    return *this;
  }

  [[nodiscard]] const std::vector<Observation>& observations() const { return observations_; }

 private:
  std::vector<Observation> observations_;
};

}  // namespace cavity
