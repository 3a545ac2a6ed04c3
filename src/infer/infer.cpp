#include "cavity/infer.h"

#include "base/parallel.h"
#include "infer/joints.h"
#include "infer/solve_model.h"
#include "infer/spins.h"

namespace cavity {

Result infer(const Model& model, const Evidence& evidence, const Options& options) {
  validate(options);
  check_joints(model, options);
  if (options.spin_observables) check_spin_model(model);
  const Deadline deadline(options.time_limit);

  Options widened = options;
  widened.factor_marginals =
      options.factor_marginals || options.spin_observables || !options.joints.empty();
  Result result;
  Crew crew(options.team);
  crew.check_agreement(model, evidence);
  run_with_threads(options.threads, [&] {
    result = solve_model(model, evidence, widened, deadline, crew);
    add_joints(model, evidence, options, deadline, crew, result);
  });
  crew.leave();
  if (options.spin_observables) result.spins = spin_observables(model, result);
  if (!options.factor_marginals) result.factor_marginals.clear();
  result.seconds = deadline.elapsed();
  return result;
}

Result infer(const Model& model, const Options& options) { return infer(model, {}, options); }

}  // namespace cavity
