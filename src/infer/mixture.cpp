#include "infer/mixture.h"

#include <algorithm>
#include <cmath>

#include "base/logarithms.h"
#include "infer/error_estimate.h"

namespace cavity {
namespace {

using Tables = std::vector<std::vector<double>>;

// The valleys have much the same loops, so one whose ln Z is not corrected borrows from the
// heaviest that is.
std::vector<double> log_weights(std::span<const Ascent> ascents) {
  const auto lender =
      std::ranges::find_if(ascents, [](const Ascent& ascent) { return ascent.log_z_order() > 0; });
  const double borrowed = lender == ascents.end() ? 0 : lender->log_z_correction();
  std::vector<double> logs;
  for (const Ascent& ascent : ascents) {
    logs.push_back(ascent.valley().log_z() +
                   (ascent.log_z_order() > 0 ? ascent.log_z_correction() : borrowed));
  }
  return logs;
}

double log_z_error(const Ascent& ascent) {
  if (!ascent.valley().converged()) return 1;
  if (ascent.log_z_order() == 0) return 0.1;
  return std::pow(0.05, ascent.log_z_order()) * std::abs(ascent.log_z_correction());
}

void symmetrise(Tables& tables) {
  for (std::vector<double>& table : tables) {
    for (std::size_t low = 0, high = table.size() - 1; low < high; ++low, --high) {
      table[low] = table[high] = (table[low] + table[high]) / 2;
    }
  }
}

Beliefs pinned(const Ascent& ascent) {
  Beliefs beliefs = ascent.answer().beliefs;
  ascent.valley().branch.pin(beliefs);
  return beliefs;
}

// The valleys' own errors may well point the same way, so they add up. Those of the weights do not.
std::vector<double> errors_of(std::span<const Ascent> ascents, std::span<const double> weights,
                              const Beliefs& mixed) {
  const std::vector<double>& typical = ascents.front().answer().errors;
  std::vector<double> errors(mixed.variables.size());
  std::vector<double> from_weights(errors.size());
  for (std::size_t k = 0; k < ascents.size(); ++k) {
    const Ascent& ascent = ascents[k];
    std::vector<double> own = ascent.valley().doubts();
    const std::vector<double>& measured =
        ascent.answer().errors.empty() ? typical : ascent.answer().errors;
    if (!measured.empty()) add_errors(measured, own);
    for (std::size_t v = 0; v < errors.size(); ++v) errors[v] += weights[k] * own[v];
    if (ascents.size() == 1) break;
    std::vector<double> pulls = gaps_between(pinned(ascent), mixed);
    for (double& pull : pulls) pull *= weights[k] * log_z_error(ascent);
    add_errors(pulls, from_weights);
  }
  add_errors(from_weights, errors);
  return errors;
}

}  // namespace

std::vector<double> weights_of(std::span<const Ascent> ascents) {
  return probabilities_from_logs(log_weights(ascents));
}

PartialResult mix(const Graph& graph, std::span<const Ascent> ascents, double tolerance) {
  const std::vector<double> weights = weights_of(ascents);
  PartialResult result = ascents.front().answer();
  result.log_z = log_sum(log_weights(ascents));
  result.branches = ascents.size();
  ascents.front().valley().branch.pin(result.beliefs);
  double weight_so_far = weights.front();
  for (std::size_t k = 1; k < ascents.size(); ++k) {
    if (weights[k] == 0) continue;
    blend(pinned(ascents[k]), weights[k] / (weight_so_far += weights[k]), result.beliefs);
    // A valley that weighs less than the tolerance cannot move the answer by more.
    if (weights[k] * count_of(ascents) <= tolerance) continue;
    result.status = std::max(result.status, ascents[k].answer().status);
    result.residual = std::max(result.residual, ascents[k].answer().residual);
  }
  if (graph.flip_symmetric()) {
    symmetrise(result.beliefs.variables);
    symmetrise(result.beliefs.factors);
    result.errors.assign(graph.variable_count(), 0.0);
  } else if (!result.errors.empty()) {
    result.errors = errors_of(ascents, weights, result.beliefs);
  }
  return result;
}

}  // namespace cavity
