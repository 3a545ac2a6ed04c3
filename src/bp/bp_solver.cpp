#include "bp/bp_solver.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/logarithms.h"
#include "base/parallel.h"
#include "bp/make_layout.h"
#include "bp/support.h"

namespace cavity {
namespace {

using kernels::Ending;
using kernels::Problem;

Problem problem_for(const Mask& mask) {
  Problem problem;
  problem.cavities = mask.cavities;
  problem.clamps = mask.clamps;

  return problem;
}

Outcome outcome_of(const Problem& problem) {
  if (problem.ending == Ending::contradiction) return Outcome::impossible;
  return problem.ending == Ending::converged ? Outcome::converged : Outcome::not_converged;
}

double log_z_of(const Graph& graph, const Problem& problem) {
  if (problem.ending == Ending::contradiction) return kLogZero;
  double log_z = problem.log_z;
  for (const Clamp& clamp : problem.clamps)
    log_z += graph.log_fields()[clamp.variable][clamp.state];
  return log_z;
}

std::vector<double> lifted_messages(const Graph& graph, std::span<const double> logs) {
  // Only the start is changed, never a fixed point. A message that has all but died is lifted too,
  // or it could take very long to come back.
  constexpr double kAllButZero = 1e-12;
  constexpr double kLifted = 1e-3;
  std::vector<double> messages;
  messages.reserve(logs.size());
  for (const double value : logs) messages.push_back(std::exp(value));
  for (Index edge = 0; edge < graph.edge_count(); ++edge) {
    const std::span<double> message(&messages[graph.message_start(edge)],
                                    graph.message_start(edge + 1) - graph.message_start(edge));
    if (*std::min_element(message.begin(), message.end()) >= kAllButZero) continue;
    double sum = 0;
    for (double& value : message) sum += value = value < kAllButZero ? kLifted : value;
    for (double& value : message) value /= sum;
  }
  return messages;
}

Start start_from_fields(const Graph& graph) {
  std::vector<double> logs;
  logs.reserve(graph.message_entries());
  for (Index variable = 0; variable < graph.variable_count(); ++variable) {
    const double log_norm = log_sum(graph.log_fields()[variable]);
    for (std::size_t k = 0; k < graph.factors_of(variable).size(); ++k) {
      for (const double value : graph.log_fields()[variable]) logs.push_back(value - log_norm);
    }
  }
  return {lifted_messages(graph, logs)};
}

}  // namespace

BpSolver::BpSolver(const Graph& graph, const StoppingRule& rule, double weighing_tolerance,
                   const Deadline& deadline)
    : graph_(graph),
      layout_(make_layout(graph)),
      rule_(rule),
      weighing_tolerance_(weighing_tolerance),
      deadline_(deadline),
      wide_kernels_([this] { return make_kernel(kernels::Width::widest); }),
      narrow_kernels_([this] { return make_kernel(kernels::Width::narrowest); }) {}

std::unique_ptr<kernels::Kernel> BpSolver::make_kernel(kernels::Width width) const {
  return layout_.bonds.empty() ? kernels::make_table_kernel(layout_, width)
                               : kernels::make_spin_kernel(layout_, width);
}

kernels::Run BpSolver::derived_run(const Start& start) const {
  kernels::Run run{start.messages, rule_, &deadline_};
  run.rule.abandon_stalled = true;
  // Where the parent has failed, most of its many cavities will, and must not take as long each.
  constexpr int kShareAfterFailure = 50;
  if (!start.converged) run.rule.max_sweeps = 1 + (rule_.max_sweeps - 1) / kShareAfterFailure;
  return run;
}

std::vector<Answer> BpSolver::solve(std::span<const Query> queries, const Start& start) const {
  std::vector<Answer> answers(queries.size(), {Outcome::impossible, kLogZero, {}, {}});

  for (const bool log_z_alone : {true, false}) {
    std::vector<Problem> problems;
    std::vector<Answer*> destinations;
    problems.reserve(queries.size());
    destinations.reserve(queries.size());
    for (std::size_t k = 0; k < queries.size(); ++k) {
      const Query& query = queries[k];
      if (query.wanted.empty() != log_z_alone || clamps_contradict(graph_, query.mask)) continue;
      Answer& answer = *destinations.emplace_back(&answers[k]);
      answer.marginals.resize(total_states(graph_, query.wanted));
      answer.responses.resize(total_states(graph_, query.sources) * answer.marginals.size());
      Problem& problem = problems.emplace_back(problem_for(query.mask));
      problem.wanted = query.wanted;
      problem.sources = query.sources;
      problem.weigh = query.weigh || graph_.has_zeros();
      problem.marginals = answer.marginals;
      problem.responses = answer.responses;
    }
    kernels::Run run = derived_run(start);
    if (log_z_alone) run.rule.tolerance = weighing_tolerance_;
    constexpr double kReachOfFloats = 2e-6;
    run.may_postpone =
        std::ranges::all_of(problems, [](const Problem& p) { return p.sources.empty(); });
    run.floats_suffice = log_z_alone && weighing_tolerance_ >= kReachOfFloats;
    solve_in_lanes(problems, run);
    for (std::size_t k = 0; k < problems.size(); ++k) {
      destinations[k]->outcome = outcome_of(problems[k]);
      destinations[k]->log_z = log_z_of(graph_, problems[k]);
    }
  }
  return answers;
}

void BpSolver::solve_in_lanes(std::span<Problem> problems, const kernels::Run& run) const {
  if (problems.empty()) return;
  std::size_t lanes = 0;
  wide_kernels_.lend([&](const kernels::Kernel& kernel) { lanes = kernel.lanes(); });
  parallel_for((problems.size() + lanes - 1) / lanes, [&](std::size_t group) {
    const std::span<Problem> rest = problems.subspan(group * lanes);
    wide_kernels_.lend([&](kernels::Kernel& kernel) {
      kernel.solve(rest.first(std::min(lanes, rest.size())), run);
    });
    deadline_.check();
  });
  const auto postponed = [](const Problem& problem) { return problem.ending == Ending::postponed; };
  std::vector<Problem> slow;
  std::ranges::copy_if(problems, std::back_inserter(slow), postponed);
  solve_in_lanes(slow, run);
  const Problem* solved = slow.data();
  for (Problem& problem : problems) {
    if (postponed(problem)) problem = *solved++;
  }
}

FixedPoint BpSolver::fixed_point(const ProgressSink& progress) const {
  if (const auto variable = find_impossible_variable(graph_)) throw NoPossibleState(*variable);
  const Start start = start_from_fields(graph_);
  kernels::Run run{start.messages, rule_, &deadline_};
  if (progress) {
    run.on_sweep = [&](double residual) {
      progress("belief propagation", fraction_converged(residual, rule_.tolerance));
    };
  }
  return settle(Mask{}, run, *make_kernel(kernels::Width::narrowest));
}

FixedPoint BpSolver::fixed_point(const Mask& mask, const Start& start) const {
  if (clamps_contradict(graph_, mask)) return {Outcome::impossible, 0, 0, kLogZero, {}, {}, {}};
  kernels::Run run = derived_run(start);
  FixedPoint point;
  narrow_kernels_.lend([&](kernels::Kernel& kernel) { point = settle(mask, run, kernel); });
  deadline_.check();
  return point;
}

FixedPoint BpSolver::settle(const Mask& mask, const kernels::Run& run,
                            kernels::Kernel& kernel) const {
  const MaskedGraph masked(graph_, mask);
  Scope wanted = first_indices(graph_.variable_count());
  std::erase_if(wanted, [&](Index variable) { return !masked.is_free(variable); });
  std::vector<double> marginals(total_states(graph_, wanted));
  FixedPoint point;
  point.log_messages.resize(graph_.message_entries());

  Problem problem = problem_for(mask);
  problem.wanted = wanted;
  problem.weigh = true;
  problem.marginals = marginals;
  problem.log_messages = point.log_messages;
  kernel.solve({&problem, 1}, run);

  point.outcome = outcome_of(problem);
  point.sweeps = problem.sweeps;
  point.residual = problem.residual;
  point.log_z = log_z_of(graph_, problem);
  if (point.outcome == Outcome::impossible) return point;
  point.start = {lifted_messages(graph_, point.log_messages), point.outcome == Outcome::converged};
  point.marginals.resize(graph_.fields().flat().size());
  const double* marginal = marginals.data();
  for (const Index variable : wanted) {
    std::copy_n(marginal, graph_.states(variable),
                &point.marginals[graph_.fields().start(variable)]);
    marginal += graph_.states(variable);
  }
  return point;
}

std::vector<double> BpSolver::factor_belief(const FixedPoint& point, Index factor) const {
  const ScopeView scope = graph_.scope(factor);
  std::vector<double> logs(graph_.log_tables()[factor].begin(), graph_.log_tables()[factor].end());
  for (std::size_t k = 0; k < scope.size(); ++k) {
    const double* message =
        &point.log_messages[graph_.message_start(graph_.edges_of_factor(factor)[k])];
    const Offsets state = projection(scope, scope.subspan(k, 1), graph_.states());
    for (std::size_t entry = 0; entry < logs.size(); ++entry) logs[entry] += message[state[entry]];
  }
  return probabilities_from_logs(logs);
}

Beliefs BpSolver::beliefs(const FixedPoint& point, bool with_factors) const {
  Beliefs beliefs;
  for (Index variable = 0; variable < graph_.variable_count(); ++variable) {
    const double* marginal = &point.marginals[graph_.fields().start(variable)];
    beliefs.variables.emplace_back(marginal, marginal + graph_.states(variable));
  }
  for (Index factor = 0; with_factors && factor < graph_.factor_count(); ++factor) {
    beliefs.factors.push_back(factor_belief(point, factor));
  }
  return beliefs;
}

}  // namespace cavity
