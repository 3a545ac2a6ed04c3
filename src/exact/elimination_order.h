#pragma once

#include <cstdint>
#include <optional>

#include "base/deadline.h"
#include "model/graph.h"

namespace cavity {

struct EliminationOrder {
  Scope variables;
  /// For each of them, its neighbours at the moment that it goes.
  std::vector<Scope> separators;
  /// The entries of all the cliques, which measures the work.
  double entries = 0;
};

/// The best of several greedy orders (least fill-in, with random ties). It tries more of them the
/// more work they promise to save. Empty if each needs more than `max_entries` for its separators.
std::optional<EliminationOrder> find_elimination_order(const Graph& graph, double max_entries,
                                                       std::uint64_t seed,
                                                       const Deadline& deadline);

}  // namespace cavity
