#include "infer/prepared.h"

#include "infer/assembly.h"
#include "model/tabular.h"

namespace cavity {

Prepared::Prepared(const Model& given) : model(given) {
  if (model.parity_check_count() > 0) without_checks = with_checks_as_tables(model);
}

std::optional<Model> Prepared::weighed(const Evidence& evidence) const {
  // The variables that the checks added are not the user's to name.
  for (const Observation& seen : evidence.observations())
    static_cast<void>(model.state_count(seen.variable));
  for (const Likelihood& seen : evidence.likelihoods())
    static_cast<void>(model.state_count(seen.variable));
  if (evidence.likelihoods().empty()) return {};
  Model copy = tables();
  add_likelihoods(evidence, copy);
  return copy;
}

void Prepared::trim(Result& result) const {
  if (!result.factor_marginals.empty()) result.factor_marginals.resize(model.factor_count());
  if (!without_checks) return;
  for (std::size_t factor = 0; factor < result.factor_marginals.size(); ++factor) {
    if (model.parity(factor)) result.factor_marginals[factor].clear();
  }
  result.marginals.resize(model.variable_count());
  if (!result.error_estimate) return;
  result.error_estimates.resize(model.variable_count());
  result.error_estimate = overall_error(result);
}

}  // namespace cavity
