#include "cavity/infer.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "infer/joints.h"
#include "infer/solve_model.h"
#include "infer/spins.h"

namespace cavity {
namespace {

int thread_count(std::size_t asked) {
  const std::size_t allowed =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  return static_cast<int>(asked == 0 ? allowed : std::min(asked, allowed));
}

}  // namespace

Result infer(const Model& model, const Evidence& evidence, const Options& options) {
  validate(options);
  check_joints(model, options);
  if (options.spin_observables) check_spin_model(model);
  const Deadline deadline(options.time_limit);

  Options widened = options;
  widened.factor_marginals =
      options.factor_marginals || options.spin_observables || !options.joints.empty();
  Result result;
  tbb::task_arena(thread_count(options.threads)).execute([&] {
    result = solve_model(model, evidence, widened, deadline);
    add_joints(model, evidence, options, deadline, result);
  });
  if (options.spin_observables) result.spins = spin_observables(model, result);
  if (!options.factor_marginals) result.factor_marginals.clear();
  result.seconds = deadline.elapsed();
  return result;
}

Result infer(const Model& model, const Options& options) { return infer(model, {}, options); }

}  // namespace cavity
