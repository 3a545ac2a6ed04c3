#pragma once

#include "exact/elimination_order.h"

namespace cavity {

/// The plan of an exact computation on a connected graph. It holds no table.
struct JunctionTree {
  struct Clique {
    /// The separator's variables and the residents, those eliminated first running fastest.
    Scope scope;
    /// Shared with the parent.
    Scope separator;
    /// Summed out here. The clique holds their fields, and gives their marginals.
    Scope residents;
    Scope factors;
    Scope children;
  };

  JunctionTree(const Graph& graph, const EliminationOrder& order);

  /// Children come before their parents, and the root is last.
  std::vector<Clique> cliques;
  /// The most that the separators' tables take at one time. No clique's table is ever stored.
  double bytes = 0;
};

}  // namespace cavity
