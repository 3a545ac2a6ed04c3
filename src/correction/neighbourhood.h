#pragma once

#include <vector>

#include "model/mask.h"

namespace cavity {

/// A free variable, its factors and its blanket, with clamped variables sliced out.
///
/// Variables are numbered by slot: those of the blanket first, then the centre.
struct Neighbourhood {
  struct Factor {
    /// In the graph.
    Index number;
    /// The centre among them, in the order of the graph's scope.
    Scope slots;
    std::vector<double> table;
  };

  Neighbourhood(const MaskedGraph& masked, Index variable);

  [[nodiscard]] Index size() const { return count_of(blanket); }
  [[nodiscard]] Index centre_slot() const { return size(); }
  [[nodiscard]] Index centre_states() const { return states.back(); }
  /// The length of a list that has an entry for each state of each blanket variable.
  [[nodiscard]] Index total_states() const { return starts.back(); }
  /// Of a table over the blanket.
  [[nodiscard]] double table_entries() const;
  [[nodiscard]] Index slot_of(Index variable) const;

  Index centre;
  /// Sorted.
  Scope blanket;
  /// By slot: the number of states, and where they start in a list of all states.
  Scope states;
  Scope starts;
  /// The centre's field, times the factors in which nothing else is free.
  std::vector<double> field;
  std::vector<Factor> factors;
};

}  // namespace cavity
