#include "infer/model_solver.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "base/distribution.h"
#include "base/logarithms.h"
#include "base/parallel.h"
#include "cavity/errors.h"

namespace cavity {
namespace {

void check_and_normalise(const Model& model, BaseAnswer& answer) {
  if (answer.marginals.size() != model.variable_count()) {
    throw InputError(fmt::format("the base solver gave {} marginals for {} variables",
                                 answer.marginals.size(), model.variable_count()));
  }
  for (std::size_t variable = 0; variable < model.variable_count(); ++variable) {
    std::vector<double>& marginal = answer.marginals[variable];
    if (marginal.size() != model.state_count(variable) || !normalise<double>(marginal, 0)) {
      throw InputError(fmt::format("the base solver gave no valid distribution for variable {}",
                                   model.variable_name(variable)));
    }
  }
  if (!std::isfinite(answer.log_z.value_or(0))) {
    throw InputError("the base solver gave a ln Z that is not finite");
  }
}

}  // namespace

ModelSolver::ModelSolver(const Graph& graph, Model nodes, BaseSolver base, const Deadline& deadline)
    : graph_(graph),
      nodes_(std::move(nodes)),
      base_(std::move(base)),
      deadline_(deadline),
      whole_(ask({})) {}

BaseAnswer ModelSolver::ask(const Mask& mask) const {
  deadline_.check();
  const MaskedGraph masked(graph_, mask);
  Model model = nodes_;
  Evidence clamps;
  for (Index variable = 0; variable < graph_.variable_count(); ++variable) {
    const std::span<const double> field = graph_.fields()[variable];
    model.add_factor({variable}, {field.begin(), field.end()});
  }
  for (const Clamp& clamp : mask.clamps) clamps.observe(clamp.variable, clamp.state);
  for (Index factor = 0; factor < graph_.factor_count(); ++factor) {
    const ScopeView scope = graph_.scope(factor);
    const std::span<const double> table = graph_.tables()[factor];
    if (masked.keeps(factor))
      model.add_factor({scope.begin(), scope.end()}, {table.begin(), table.end()});
  }
  BaseAnswer answer = base_(model, clamps);
  check_and_normalise(model, answer);
  return answer;
}

Answer ModelSolver::solve_one(const Query& query) const {
  try {
    const BaseAnswer base = ask(query.mask);
    if (query.weigh && !base.log_z) {
      throw InputError("the base solver gave ln Z for one model, but not for another");
    }
    Answer answer{base.converged ? Outcome::converged : Outcome::not_converged,
                  base.log_z.value_or(0),
                  {},
                  {}};
    for (const Index variable : query.wanted) {
      const std::vector<double>& marginal = base.marginals[variable];
      answer.marginals.insert(answer.marginals.end(), marginal.begin(), marginal.end());
    }
    return answer;
  } catch (const ZeroProbabilityError&) {
    return {Outcome::impossible, kLogZero, {}, {}};
  }
}

std::vector<Answer> ModelSolver::solve(std::span<const Query> queries,
                                       const Start& /*start*/) const {
  std::vector<Answer> answers(queries.size());
  parallel_for(queries.size(), [&](std::size_t k) { answers[k] = solve_one(queries[k]); });
  return answers;
}

}  // namespace cavity
