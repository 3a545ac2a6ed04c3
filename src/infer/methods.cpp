#include "infer/methods.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "cavity/errors.h"
#include "correction/cavity_solver.h"
#include "exact/exact_solver.h"
#include "infer/model_solver.h"
#include "solver/counted_solver.h"

namespace cavity {
namespace {

StoppingRule rule_of(const Options& options) {
  return {options.iteration.tolerance, options.iteration.max_iterations, options.iteration.damping};
}

FixedPoint possible_fixed_point(const BpSolver& bp, const Job& job) {
  FixedPoint point = bp.fixed_point(job.progress);
  if (point.outcome == Outcome::impossible) throw NoPossibleState(0);
  return point;
}

PartialResult bp_result(const BpSolver& bp, const FixedPoint& point, const Job& job) {
  PartialResult result;
  result.beliefs = bp.beliefs(point, job.with_factors);
  result.log_z = point.log_z;
  result.iterations = point.sweeps;
  result.residual = point.residual;
  if (point.outcome != Outcome::converged) {
    result.status = job.deadline.passed() ? Status::timed_out : Status::not_converged;
  }
  return result;
}

Model named_variables(const Job& job) {
  Model nodes;
  for (const Index variable : job.component.variables) {
    std::vector<std::string> states;
    for (std::size_t x = 0; x < job.model.state_count(variable); ++x) {
      states.push_back(job.model.state_name(variable, x));
    }
    nodes.add_variable(job.model.variable_name(variable), std::move(states));
  }
  return nodes;
}

/// The solvers of order 0 to k for one component.
class Ladder {
 public:
  Ladder(const Job& job, const BpSolver& bp) {
    const CaOptions& ca = job.options.ca;
    if (ca.base != Base::bp) {
      try {
        custom_.emplace(bp.graph(), named_variables(job), ca.custom_base, job.deadline);
      } catch (const ZeroProbabilityError&) {
        throw NoPossibleState(0);
      }
      if (job.options.task == Task::pr && !custom_->weighs()) {
        throw InputError("the task 'pr' needs a base solver that gives ln Z");
      }
    }
    base_.emplace(custom_ ? static_cast<const Solver&>(*custom_) : bp);
    const CorrectionPlan plan{ca.truncation, ca.estimator.value(), ca.update.value(),
                              rule_of(job.options)};
    // An order as high as the number of loops is exact already.
    const Index order =
        std::min(static_cast<Index>(ca.order), MaskedGraph(bp.graph(), {}).loop_count());
    std::vector<const Solver*> lower{&*base_};
    while (rungs_.size() < order)
      lower.push_back(&rungs_.emplace_back(bp, lower, plan, job.deadline));
  }

  [[nodiscard]] const CavitySolver& top() const { return rungs_.back(); }
  [[nodiscard]] const CountedSolver& base() const { return *base_; }
  [[nodiscard]] const BaseAnswer& custom_answer() const { return custom_->whole(); }

 private:
  std::optional<ModelSolver> custom_;
  std::optional<CountedSolver> base_;
  std::deque<CavitySolver> rungs_;
};

PartialResult custom_result(const BaseAnswer& answer) {
  PartialResult result;
  result.status = answer.converged ? Status::converged : Status::not_converged;
  result.method = Method::ca;
  result.beliefs.variables = answer.marginals;
  result.log_z = answer.log_z;
  return result;
}

PartialResult ca_result(Correction correction) {
  PartialResult result;
  result.method = Method::ca;
  result.beliefs = std::move(correction.beliefs);
  result.iterations = correction.sweeps;
  result.residual = correction.residual;
  result.report = correction.report;
  if (!correction.equations_converged) {
    result.warnings.emplace_back("the cavity equations did not converge");
  }
  if (!correction.cavities_converged) {
    result.warnings.emplace_back("some cavity problems did not converge");
  }
  if (!result.warnings.empty()) result.status = Status::not_converged;
  return result;
}

void add_log_z(const Answer& weight, PartialResult& result) {
  if (weight.outcome == Outcome::impossible) throw NoPossibleState(0);
  result.log_z = weight.log_z;
  if (weight.outcome == Outcome::not_converged) {
    result.status = Status::not_converged;
    result.warnings.emplace_back("some of the problems behind ln Z did not converge");
  }
}

// For a method that ran out of time before BP had its turn.
PartialResult late_bp(const Job& job) {
  constexpr double kGraceSeconds = 0.05;
  const Deadline grace(kGraceSeconds);
  PartialResult result =
      run_bp({job.model, job.component, job.options, job.with_factors, grace, {}});
  result.status = Status::timed_out;
  return result;
}

}  // namespace

PartialResult run_bp(const Job& job) {
  const BpSolver bp(job.component.graph, rule_of(job.options), job.deadline);
  return bp_result(bp, possible_fixed_point(bp, job), job);
}

PartialResult run_exact(const Job& job, const std::optional<JunctionTree>& tree) {
  if (!tree) return late_bp(job);
  try {
    ExactSolution solution =
        solve_exact(job.component.graph, *tree, job.with_factors, job.deadline, job.progress);
    PartialResult result;
    result.method = Method::exact;
    result.beliefs = std::move(solution.beliefs);
    result.log_z = solution.log_z;
    return result;
  } catch (const OutOfTime&) {
    return late_bp(job);
  }
}

PartialResult run_ca(const Job& job) {
  const BpSolver bp(job.component.graph, rule_of(job.options), job.deadline);
  std::optional<FixedPoint> point;
  std::optional<PartialResult> result;
  try {
    const Ladder ladder(job, bp);
    if (job.options.ca.order == 0) return custom_result(ladder.custom_answer());
    std::vector<Site> sites = ladder.top().plan_sites({});
    point = possible_fixed_point(bp, job);
    result =
        ca_result(ladder.top().correct(*point, std::move(sites), job.with_factors, job.progress));
    if (job.options.task == Task::pr) add_log_z(ladder.top().weigh(*point, job.progress), *result);
    result->report.cavity_runs = ladder.base().runs();
    result->report.failed_runs = ladder.base().failures();
  } catch (const OutOfTime&) {
    if (!result) result = point ? bp_result(bp, *point, job) : late_bp(job);
    result->status = Status::timed_out;
  }
  return std::move(*result);
}

}  // namespace cavity
