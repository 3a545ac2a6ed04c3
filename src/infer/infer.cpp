#include "cavity/infer.h"

#include "base/parallel.h"
#include "infer/joints.h"
#include "infer/prepared.h"
#include "infer/solve_model.h"
#include "infer/spins.h"

namespace cavity {
namespace {

std::optional<double> time_limit_for(const Model& model, const Options& options) {
  constexpr double kBudget = 10;
  constexpr double kBudgetPerFactor = 1e-5;
  if (options.time_limit || options.method != Method::automatic) return options.time_limit;
  return kBudget + kBudgetPerFactor * static_cast<double>(model.factor_count());
}

}  // namespace

Result infer(const Prepared& prepared, const Evidence& evidence, const Options& given) {
  const Model& model = prepared.model;
  validate(given);
  check_joints(model, given);
  if (given.spin_observables) check_spin_model(model);
  Options options = given;
  options.time_limit = time_limit_for(model, given);
  const Deadline deadline(options.time_limit, options.cancel);
  // Method::automatic would spend it all on the first of the runs that the joints take.
  if (options.time_limit) *options.time_limit /= most_runs_for_joints(model, options) + 1;

  Options widened = options;
  widened.factor_marginals =
      options.factor_marginals || options.spin_observables || !options.joints.empty();
  Result result;
  Crew crew(options.team);
  const std::optional<Model> weighed = prepared.weighed(evidence);
  const Subject subject{weighed ? *weighed : prepared.tables(), prepared.turns};
  crew.check_agreement(subject.model, evidence);
  run_with_threads(options.threads, [&] {
    result = solve_model(subject, evidence, widened, deadline, crew);
    add_joints(subject, evidence, options, deadline, crew, result);
  });
  prepared.trim(result);
  crew.leave();
  if (deadline.cancelled() && options.method == Method::automatic &&
      result.method != Method::exact) {
    result.status = Status::timed_out;
  }
  if (deadline.cancelled() && result.status == Status::timed_out) {
    result.warnings.emplace_back("the run was interrupted, and this is the best answer so far");
  }
  if (options.spin_observables) result.spins = spin_observables(model, result);
  if (!options.factor_marginals) result.factor_marginals.clear();
  result.seconds = deadline.elapsed();
  return result;
}

Result infer(const Model& model, const Evidence& evidence, const Options& options) {
  return infer(Prepared(model), evidence, options);
}

Result infer(const Model& model, const Options& options) { return infer(model, {}, options); }

}  // namespace cavity
