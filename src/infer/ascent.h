#pragma once

#include <string>
#include <vector>

#include "infer/valleys.h"

namespace cavity {

/// The best answer so far for one valley, on its way up from BP through the orders.
class Ascent {
 public:
  explicit Ascent(const Valley& valley);

  /// Runs the order of the `job`, which is the next, and takes its answer if that is better. Throws
  /// OutOfTime, and is then as it was.
  void climb(const Job& job, Tally& tally);
  /// Estimates BP's error from the cavities of one variable in `stride`. Throws OutOfTime.
  void sample(const Job& job, Index stride);
  /// Corrects ln Z at the order of the `job`, which is the one reached. Throws OutOfTime.
  void weigh(const Job& job, Tally& tally);

  /// Its beliefs are those of the branch's own graph, and its ln Z is Bethe's.
  [[nodiscard]] const PartialResult& answer() const { return answer_; }
  [[nodiscard]] const Valley& valley() const { return valley_; }
  [[nodiscard]] int order() const { return answer_.report.order; }
  /// Why it goes no higher. Empty if it may.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }
  /// What weigh() added to Bethe's ln Z, and the order at which it did; 0 if it has not.
  [[nodiscard]] double log_z_correction() const { return log_z_correction_; }
  [[nodiscard]] int log_z_order() const { return log_z_order_; }

 private:
  /// Where the step is too large to trust, puts the lower order back. Returns at how many
  /// variables.
  std::size_t undo_leaps(std::span<const double> gaps, Beliefs& beliefs) const;

  const Valley& valley_;
  PartialResult answer_;
  double gap_ = 0;
  std::string obstacle_;
  double log_z_correction_ = 0;
  int log_z_order_ = 0;
};

}  // namespace cavity
