#include "infer/methods.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/logarithms.h"

#include "exact/exact_solver.h"
#include "infer/corrector.h"
#include "infer/log_z.h"

namespace cavity {
namespace {

FixedPoint possible_fixed_point(const BpSolver& bp, const Job& job) {
  FixedPoint point = bp.fixed_point(job.progress);
  if (point.outcome == Outcome::impossible) throw NoPossibleState(0);
  return point;
}

PartialResult bp_result(const FixedPoint& point, const Job& job) {
  PartialResult result;
  result.beliefs = beliefs_at(job.component.graph, point, job.with_factors);
  result.log_z = point.log_z;
  result.iterations = point.sweeps;
  result.residual = point.residual;
  if (point.outcome != Outcome::converged) {
    result.status = job.deadline.passed() ? Status::timed_out : Status::not_converged;
  }
  return result;
}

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

// Connected correlations are differences, so they cannot tell tiny probabilities apart.
void warn_of_rounding(const Job& job, PartialResult& result) {
  constexpr double kLogOfTenBillion = 23;
  const CaReport& done = result.report;
  const bool subtracts = job.options.ca.estimator == Estimator::response ||
                         done.cumulant_tables + done.linear_cavities + done.additive_updates > 0;
  if (subtracts && finite_log_range(job.component.graph.log_tables().flat()) > kLogOfTenBillion) {
    result.warnings.emplace_back(
        "a table's weights differ by over ten orders of magnitude, so rounding may have spoilt the "
        "correction; only clamping, with truncation 'none' and the multiplicative update, is safe "
        "from that");
  }
}

// The result holds Bethe's ln Z already.
void add_log_z(const Graph& graph, const Answer& weight, PartialResult& result) {
  if (weight.outcome == Outcome::impossible && graph.underflow_free()) throw NoPossibleState(0);
  if (weight.outcome != Outcome::impossible) result.log_z = weight.log_z;
  if (weight.outcome != Outcome::converged) {
    result.status = Status::not_converged;
    result.warnings.emplace_back("the computation of ln Z did not converge");
  }
}

}  // namespace

PartialResult late_bp(const Job& job) {
  constexpr double kGraceSeconds = 0.05;
  const Deadline grace(kGraceSeconds);
  PartialResult result =
      run_bp({job.model, job.component, job.options, job.with_factors, grace, {}, job.crew});
  result.status = Status::timed_out;
  return result;
}

PartialResult run_bp(const Job& job) {
  const BpSolver bp(job.component.graph, stopping_rule(job.options),
                    job.options.iteration.tolerance, job.deadline);
  return bp_result(possible_fixed_point(bp, job), job);
}

PartialResult run_exact(const Job& job, const std::optional<ContractionTree>& tree) {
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
  Tally tally;
  std::optional<FixedPoint> point;
  std::optional<PartialResult> result;
  try {
    Corrector corrector(job, job.component.graph, tally);
    const Ladder& ladder = corrector.ladder();
    if (job.options.ca.order == 0) return custom_result(ladder.base_answer());
    point = possible_fixed_point(ladder.bp(), job);
    result = ca_result(corrector.correct(*point, job.with_factors, job.progress));
    result->report.undecayed = tally.undecayed;
    warn_of_rounding(job, *result);
    if (job.options.task == Task::pr) {
      result->log_z = point->log_z;
      add_log_z(job.component.graph,
                corrected_log_z(job, ladder, *point, result->report.cutoff, tally), *result);
    }
  } catch (const OutOfTime&) {
    job.crew.leave();
    if (result)
      result->warnings.emplace_back("ln Z is Bethe's, as there was no time to correct it");
    if (!result) result = point ? bp_result(*point, job) : late_bp(job);
    result->status = Status::timed_out;
  }
  result->report.cavity_runs = tally.runs;
  result->report.failed_runs = tally.failures;
  return std::move(*result);
}

}  // namespace cavity
