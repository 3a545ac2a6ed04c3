#include "infer/solve_model.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/parallel.h"
#include "cavity/errors.h"
#include "exact/exact_solver.h"
#include "infer/methods.h"

namespace cavity {
namespace {

BaseSolver exact_base(const Options& options, const Deadline& deadline) {
  const Options exact{.method = Method::exact, .exact = options.exact, .seed = options.seed};

  return [exact, &deadline](const Model& model, const Evidence& clamps) {
    Crew alone;
    Result result = solve_model(model, clamps, exact, deadline, alone);
    deadline.check();
    return BaseAnswer{std::move(result.marginals), result.log_z};
  };
}

// Makes the choices that were left out.
Options resolve(Options options, const Deadline& deadline) {
  CaOptions& ca = options.ca;
  if (options.method == Method::ca && ca.order == 0 && ca.base != Base::custom) {
    options.method = ca.base == Base::bp ? Method::bp : Method::exact;
  }
  if (options.method == Method::ca && ca.order == 0 && options.factor_marginals) {
    throw InputError(
        "factor marginals, joints and spin observables need order 1 or more on a custom base");
  }
  if (ca.base == Base::exact) ca.custom_base = exact_base(options, deadline);
  ca.estimator = ca.estimator.value_or(Estimator::clamping);

  return options;
}

// All are planned before any is solved, so that a refusal comes at once.
std::vector<std::optional<JunctionTree>> plan_trees(std::span<const Component> components,
                                                    const Options& options,
                                                    const Deadline& deadline) {
  std::vector<std::optional<JunctionTree>> trees(components.size());
  try {
    for (std::size_t k = 0; k < components.size(); ++k) {
      trees[k] =
          plan_exact(components[k].graph, options.exact.memory_limit, options.seed, deadline);
    }
  } catch (const OutOfTime&) {
    // The components with no tree get BP's answer.
  }
  return trees;
}

std::vector<PartialResult> solve_components(const Model& model, const Reduction& reduction,
                                            std::span<const Component> components,
                                            const Options& options, const Deadline& deadline,
                                            Crew& crew) {
  const bool exact = options.method == Method::exact;
  const auto trees = plan_trees(exact ? components : components.first(0), options, deadline);
  const auto largest = std::ranges::max_element(
      components, {}, [](const Component& component) { return component.graph.edge_count(); });
  const ProgressSink silent;
  ProgressSink sink;
  if (options.progress) {
    sink = [&](std::string_view stage, double fraction) { options.progress({stage, fraction}); };
  }
  std::vector<PartialResult> parts(components.size());
  const auto solve = [&](std::size_t k, Crew& workers) {
    const Job job{model,    components[k],
                  options,  options.factor_marginals || reduction.needs_factor_beliefs(),
                  deadline, &components[k] == &*largest ? sink : silent,
                  workers};
    try {
      parts[k] = exact                          ? run_exact(job, trees[k])
                 : options.method == Method::bp ? run_bp(job)
                                                : run_ca(job);
    } catch (const NoPossibleState& proof) {
      reduction.rule_out(components[k].variables[proof.variable]);
    }
  };
  // An exact solution may take all the memory, and processes must share their work in one order.
  constexpr Index kWorthSharing = 32;
  const auto one_at_a_time = [&](std::size_t k) {
    return exact || (!crew.alone() && components[k].graph.variable_count() >= kWorthSharing);
  };
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (one_at_a_time(k)) solve(k, crew);
  }
  parallel_for(parts.size(), [&](std::size_t k) {
    Crew alone;
    if (!one_at_a_time(k)) solve(k, alone);
  });
  return parts;
}

void add_counts(const CaReport& part, CaReport& total) {
  for (const auto count :
       {&CaReport::whole_tables, &CaReport::cumulant_tables, &CaReport::linear_cavities,
        &CaReport::additive_updates, &CaReport::multiplicative_updates, &CaReport::weakened,
        &CaReport::cavity_runs, &CaReport::failed_runs, &CaReport::loop_free,
        &CaReport::undecayed}) {
    total.*count += part.*count;
  }
  total.cutoff = std::max(total.cutoff, part.cutoff);
}

void add_part(const PartialResult& part, Result& result) {
  result.status = std::max(result.status, part.status);
  if (part.method == Method::bp) result.method = Method::bp;
  result.log_z =
      result.log_z && part.log_z ? std::optional(*result.log_z + *part.log_z) : std::nullopt;
  result.iterations = std::max(result.iterations, part.iterations);
  result.residual = std::max(result.residual, part.residual);
  if (result.ca) add_counts(part.report, *result.ca);
  for (const std::string& warning : part.warnings) {
    if (std::ranges::count(result.warnings, warning) == 0) result.warnings.push_back(warning);
  }
}

void add_warnings(Method asked, Result& result) {
  if (result.status == Status::timed_out) {
    result.warnings.push_back(
        result.method == asked
            ? "the time ran out before the answer was complete"
            : fmt::format("the time ran out before '{}' had finished, so this is BP's answer",
                          name_of(asked)));
  } else if (result.status == Status::not_converged && result.method == Method::bp) {
    result.warnings.emplace_back("belief propagation did not converge");
  }
  if (result.ca && result.ca->undecayed > 0) {
    result.warnings.push_back(fmt::format(
        "at {} variables the responses did not decay within the cutoff, so longer loops that were "
        "dropped may matter; a cutoff of 0 keeps them all",
        result.ca->undecayed));
  }
  if (result.ca && result.ca->weakened > 0) {
    result.warnings.push_back(
        fmt::format("at {} variables the correction was invalid or out of reach, and was scaled "
                    "down or left out",
                    result.ca->weakened));
  }
}

}  // namespace

Result solve_model(const Model& model, const Evidence& evidence, const Options& given,
                   const Deadline& deadline, Crew& crew) {
  const Options options = resolve(given, deadline);
  Reduction reduction(model, evidence);
  // Hanging trees would only widen the blankets.
  if (options.method == Method::ca && options.ca.order > 0) reduction.sum_out_leaves();
  const std::vector<Component> components = reduction.components();
  std::vector<PartialResult> parts =
      solve_components(model, reduction, components, options, deadline, crew);

  Result result;
  result.method = options.method;
  result.log_z = reduction.log_constant();
  if (options.method == Method::ca) {
    result.ca = {options.ca.order, options.ca.estimator.value(), options.ca.base};
  }
  std::vector<Beliefs> solved;
  for (PartialResult& part : parts) {
    add_part(part, result);
    solved.push_back(std::move(part.beliefs));
  }
  if (result.method != Method::ca) result.ca.reset();
  if (result.method == Method::exact || components.empty()) result.error_estimate = 0;
  add_warnings(options.method, result);

  Beliefs beliefs = reduction.restore(components, std::move(solved), options.factor_marginals);
  result.marginals = std::move(beliefs.variables);
  result.factor_marginals = std::move(beliefs.factors);
  return result;
}

}  // namespace cavity
