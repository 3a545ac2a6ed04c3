#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/meter.h"
#include "cavity/evidence.h"
#include "cavity/model.h"
#include "cavity/team.h"
#include "solver/solver.h"

namespace cavity {

/// What was measured of one variable's cavity.
struct Finding {
  Index variable;
  Outcome outcome;
  std::vector<double> moments;
};

/// Spreads tasks over the processes of a Team, and over the threads of each.
class Crew {
 public:
  using Task = std::function<std::vector<Finding>(std::size_t)>;

  /// With no `team`, it is this process alone.
  explicit Crew(Team* team = nullptr)
      : team_(team != nullptr && team->size() > 1 ? team : nullptr) {}

  [[nodiscard]] bool alone() const { return team_ == nullptr || dissolved_; }

  /// Throws InputError unless all the processes have the same model and evidence.
  void check_agreement(const Model& model, const Evidence& evidence);

  /// Runs a task for each of the estimated `costs`, and returns all findings in the order of their
  /// variables. What the other processes counted is added to the `tally`. Throws OutOfTime if any
  /// of them has run out of it.
  std::vector<Finding> run(std::span<const double> costs, const Task& task, Tally& tally,
                           const ProgressSink& progress);

  /// The least of what the processes give, which is not negative. A choice that hangs on the time
  /// must be made from this.
  double least(double own);

  /// Tells the others that this process goes on alone. It must be called at the end, and whenever
  /// OutOfTime is caught.
  void leave();

 private:
  [[nodiscard]] std::vector<std::size_t> own_tasks(std::span<const double> costs) const;

  Team* team_;
  bool dissolved_ = false;
};

}  // namespace cavity
