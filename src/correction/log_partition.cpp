#include "correction/log_partition.h"

#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "base/logarithms.h"
#include "correction/estimates.h"

namespace cavity {
namespace {

/// ln Z(G_t) and ln Z(G_t+1).
struct Difference {
  double closed = kLogZero;
  double opened = 0;
  bool converged = true;
};

// `mask` has every variable before those of `turn` opened.
void open_in_turn(const Graph& graph, const Solver& lower, Mask mask, ScopeView turn,
                  const ParentMessages& parent, std::span<Difference> differences) {
  std::vector<Query> queries;
  for (const Index variable : turn) {
    for (Index x = 0; x < graph.states(variable); ++x) {
      queries.push_back({.mask = mask.with_clamp(variable, x), .weigh = true});
    }
    mask.opened.push_back(variable);
    queries.push_back({.mask = mask, .weigh = true});
  }
  const std::vector<Answer> answers = lower.solve(queries, parent);
  const Answer* answer = answers.data();
  for (std::size_t t = 0; t < turn.size(); ++t) {
    Difference& difference = differences[t];
    for (Index x = 0; x <= graph.states(turn[t]); ++x, ++answer) {
      difference.converged = difference.converged && answer->outcome != Outcome::not_converged;
      if (x < graph.states(turn[t])) difference.closed = log_add(difference.closed, answer->log_z);
      difference.opened = answer->log_z;
    }
  }
}

}  // namespace

Answer log_partition(const Graph& graph, const Solver& lower, const Mask& mask,
                     const FixedPoint& bp, const ProgressSink& progress) {
  const Scope cutset = MaskedGraph(graph, mask).loop_cutset();
  if (cutset.empty()) return {bp.outcome, bp.log_z, {}, {}};

  constexpr std::size_t kVariablesPerChunk = 8;
  std::vector<Difference> differences(cutset.size());
  Meter meter(progress, "ln Z", static_cast<double>(cutset.size()));
  tbb::parallel_for(std::size_t{0}, cutset.size(), kVariablesPerChunk, [&](std::size_t first) {
    const std::size_t count = std::min(kVariablesPerChunk, cutset.size() - first);
    Mask before = mask;
    before.opened.insert(before.opened.end(), cutset.data(), cutset.data() + first);
    open_in_turn(graph, lower, std::move(before), ScopeView(cutset).subspan(first, count),
                 bp.messages, std::span(differences).subspan(first, count));
    meter.advance(static_cast<double>(count));
  });

  if (differences.front().closed == kLogZero) return {Outcome::impossible, kLogZero, {}, {}};
  Answer answer{Outcome::converged, differences.back().opened, {}, {}};
  for (const Difference& difference : differences) {
    answer.log_z += difference.closed - difference.opened;
    if (!difference.converged) answer.outcome = Outcome::not_converged;
  }
  // Opened variables may send zeros that came of underflow, so a zero past G_0 proves nothing.
  if (!std::isfinite(answer.log_z)) return {Outcome::not_converged, bp.log_z, {}, {}};
  return answer;
}

}  // namespace cavity
