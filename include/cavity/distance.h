#pragma once

#include <vector>

namespace cavity {

struct Distance {
  /// The root mean square, and the largest, of the differences between all entries.
  double rms = 0;
  double max = 0;
  /// The mean over the variables of the Hellinger distance, which lies between 0 and 1.
  double hellinger = 0;
};

/// How far apart two lists of marginals are. Throws InputError if their shapes differ.
[[nodiscard]] Distance distance(const std::vector<std::vector<double>>& first,
                                const std::vector<std::vector<double>>& second);

}  // namespace cavity
