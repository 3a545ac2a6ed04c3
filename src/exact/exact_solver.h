#pragma once

#include "base/meter.h"
#include "exact/contraction_tree.h"

namespace cavity {

struct ExactSolution {
  Beliefs beliefs;
  double log_z = 0;
};

/// Throws NoPossibleState or OutOfTime.
ExactSolution solve_exact(const Graph& graph, const ContractionTree& tree, bool with_factors,
                          const Deadline& deadline, const ProgressSink& progress);

}  // namespace cavity
