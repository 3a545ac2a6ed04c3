#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "arguments.h"
#include "commands.h"
#include "ranks.h"
#include "terminal.h"

namespace cavity::cli {
namespace {

struct InferArguments {
  ProblemArguments problem;
  Options options;
  std::vector<std::string> joints;
  ReportFormat format = ReportFormat::table;
  std::string output;
};

void refuse_contradictions(const CLI::App& command, const InferArguments& arguments) {
  for (const char* name :
       {"--order", "--truncation", "--estimator", "--update", "--base", "--cutoff"}) {
    if (arguments.options.method != Method::ca && command.count(name) > 0) {
      throw InputError(fmt::format("{} belongs to --method ca, not to --method {}", name,
                                   name_of(arguments.options.method)));
    }
  }
  for (const char* name : {"--truncation", "--estimator", "--update"}) {
    if (arguments.options.ca.order == 0 && command.count(name) > 0) {
      throw InputError(fmt::format("{} needs --order 1 or more", name));
    }
  }
  for (const char* name : {"--factor-marginals", "--joint", "--spins"}) {
    if (arguments.format == ReportFormat::uai && command.count(name) > 0) {
      throw InputError(fmt::format("--format uai has no place for {}; use json or csv", name));
    }
  }
}

std::pair<std::size_t, std::size_t> parse_pair(const std::string& text, const Model& model) {
  const std::size_t comma = text.find(',');
  if (comma == std::string::npos) {
    throw InputError(fmt::format("--joint: expected VAR,VAR, found '{}'", text));
  }
  return {model.find_variable(text.substr(0, comma)), model.find_variable(text.substr(comma + 1))};
}

Result solve(const Problem& problem, const InferArguments& arguments) {
  Options options = arguments.options;
  for (const std::string& pair : arguments.joints)
    options.joints.push_back(parse_pair(pair, problem.model));
  if (options.time_limit)
    options.time_limit = std::max(0.0, *options.time_limit - problem.read_seconds);
  ProgressBar bar;
  if (is_first_rank()) options.progress = bar.listener();
  options.team = ranks();
  return infer(problem.model, problem.evidence, options);
}

ExitStatus run(const InferArguments& arguments) {
  validate(arguments.options);
  if (is_first_rank()) check_destination(arguments.output);
  const Problem problem = load(arguments.problem);
  const Result result = solve(problem, arguments);
  if (!is_first_rank()) return kAnswered;
  for (const std::string& warning : result.warnings) say("warning", warning);
  deliver(arguments.output,
          report(problem.model, result,
                 {arguments.format, arguments.options.task, problem.read_seconds}));
  return result.status == Status::converged ? kAnswered : kUnfinished;
}

}  // namespace

void add_infer(CLI::App& app, ExitStatus& status) {
  CLI::App& command = *app.add_subcommand("infer", "Compute marginals, or ln Z");
  const auto arguments = std::make_shared<InferArguments>();
  Options& options = arguments->options;
  add_problem_arguments(command, arguments->problem);
  add_choice(command, "--method", options.method,
             std::vector{Method::exact, Method::bp, Method::ca},
             "The junction tree, belief propagation, or the cavity approximation (default)");
  add_count(command, "--order", options.ca.order, "Of ca: exact on that many loops; 0 is BP");
  command.add_flag("--factor-marginals", options.factor_marginals, "Also each factor's marginal");
  command
      .add_option("--joint", arguments->joints, "Also the joint marginal of two variables; repeats")
      ->type_name("VAR,VAR")
      ->allow_extra_args(false);
  command.add_flag("--spins", options.spin_observables,
                   "Also magnetisations, link correlations and the energy");
  add_choice(
      command, "--format", arguments->format,
      std::vector{ReportFormat::table, ReportFormat::json, ReportFormat::uai, ReportFormat::csv},
      "All but table, the default, print numbers that read back exactly");
  add_output_option(command, arguments->output);
  add_solver_options(command, options);
  command.footer(
      "Examples:\n"
      "  cavity infer model.uai --evidence model.uai.evid\n"
      "  cavity infer model.uai --order 2 --task pr --format json -o answer.json");
  command.callback([&command, &status, arguments] {
    refuse_contradictions(command, *arguments);
    status = run(*arguments);
  });
}

}  // namespace cavity::cli
