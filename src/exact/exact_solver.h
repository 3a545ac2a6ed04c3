#pragma once

#include <cstdint>

#include "base/meter.h"
#include "exact/junction_tree.h"

namespace cavity {

struct ExactSolution {
  Beliefs beliefs;
  double log_z = 0;
};

/// Plans a junction tree, or throws a LimitError that says what it would need.
JunctionTree plan_exact(const Graph& graph, std::uint64_t memory_limit, std::uint64_t seed,
                        const Deadline& deadline);

/// Throws NoPossibleState or OutOfTime.
ExactSolution solve_exact(const Graph& graph, const JunctionTree& tree, bool with_factors,
                          const Deadline& deadline, const ProgressSink& progress);

}  // namespace cavity
