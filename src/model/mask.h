#pragma once

#include <vector>

#include "model/graph.h"

namespace cavity {

/// A problem derived from a Graph, stated as the few things that differ.
struct Mask {
  /// Variables whose factors are all removed.
  Scope cavities;
  std::vector<Clamp> clamps;
  /// Variables cut into one copy for each factor. Each copy's field is the message that the
  /// variable sent in the parent problem, so BP's fixed point stays and the loops through it go.
  Scope opened;

  [[nodiscard]] Mask with_cavity(Index variable) const {
    Mask mask = *this;
    mask.cavities.push_back(variable);
    return mask;
  }
  [[nodiscard]] Mask with_clamp(Index variable, Index state) const {
    Mask mask = *this;
    mask.clamps.push_back({variable, state});
    return mask;
  }
};

/// A Mask spread over its Graph, for look-up.
class MaskedGraph {
 public:
  MaskedGraph(const Graph& graph, const Mask& mask);

  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] bool keeps(Index factor) const { return !removed_[factor]; }
  /// Neither clamped nor opened.
  [[nodiscard]] bool is_free(Index variable) const { return held_[variable] == kNoIndex; }
  [[nodiscard]] bool is_opened(Index variable) const { return held_[variable] == kOpened; }
  /// Of a variable that is neither free nor opened.
  [[nodiscard]] Index clamped_state(Index variable) const { return held_[variable]; }

  /// The number of independent loops among the free variables and the factors kept.
  [[nodiscard]] Index loop_count() const;

  /// Variables whose opening, in this order, leaves a forest. Each lies on a loop at its turn.
  [[nodiscard]] Scope loop_cutset() const;

 private:
  static constexpr Index kOpened = kNoIndex - 1;

  const Graph& graph_;
  std::vector<bool> removed_;
  Scope held_;
};

}  // namespace cavity
