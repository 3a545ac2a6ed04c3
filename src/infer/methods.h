// Each method, on one connected component.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/deadline.h"
#include "base/meter.h"
#include "cavity/result.h"
#include "exact/junction_tree.h"
#include "model/reduction.h"
#include "solver/crew.h"

namespace cavity {

struct Job {
  const Model& model;
  const Component& component;
  /// With the estimator chosen.
  const Options& options;
  bool with_factors;
  const Deadline& deadline;
  const ProgressSink& progress;
  Crew& crew;
};

struct PartialResult {
  Status status = Status::converged;
  Method method = Method::bp;
  Beliefs beliefs;
  std::optional<double> log_z;
  int iterations = 0;
  double residual = 0;
  /// Only the counts are set.
  CaReport report;
  std::vector<std::string> warnings;
};

// Each throws NoPossibleState, and gives BP's answer if the time runs out.

PartialResult run_bp(const Job& job);
/// With no `tree`, the time ran out while it was planned.
PartialResult run_exact(const Job& job, const std::optional<JunctionTree>& tree);
/// At order 0 it needs a custom base.
PartialResult run_ca(const Job& job);

}  // namespace cavity
