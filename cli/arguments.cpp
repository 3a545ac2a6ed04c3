#include "arguments.h"

#include <fmt/core.h>

#include <charconv>
#include <chrono>
#include <cmath>
#include <filesystem>

#include "ranks.h"
#include "terminal.h"

namespace cavity::cli {
namespace {

// As in 8G, 1.5GiB or 512m. The units are powers of 1024.
std::uint64_t parse_size(const std::string& text) {
  double amount = -1;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, amount);
  const std::string unit = CLI::detail::to_lower(CLI::detail::trim_copy(std::string(end, last)));
  double scale = 1;
  for (const std::string prefix : {"", "k", "m", "g", "t"}) {
    const bool matches = unit == prefix || unit == prefix + "b" || unit == prefix + "ib";
    if (matches && error == std::errc() && amount >= 0 && amount * scale < 0x1p63) {
      return static_cast<std::uint64_t>(amount * scale);
    }
    scale *= 1024;
  }
  throw CLI::ValidationError("--exact-limit",
                             "expected a size such as 8G or 512M, found '" + text + "'");
}

void observe(const std::string& text, Problem& problem) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw InputError(fmt::format("--observe: expected VAR=STATE, found '{}'", text));
  }
  const std::size_t variable = problem.model.find_variable(text.substr(0, equals));
  problem.evidence.observe(variable, problem.model.find_state(variable, text.substr(equals + 1)));
}

void hint_at_evidence(const std::string& model) {
  std::error_code unreadable;
  if (is_first_rank() && std::filesystem::is_regular_file(model + ".evid", unreadable)) {
    say("hint", fmt::format("{}.evid is not used unless it is given with --evidence", model));
  }
}

void add_ca_options(CLI::App& command, CaOptions& ca) {
  const std::string group =
      "The cavity approximation (what is left out is chosen to suit the model)";
  add_choice(
      command, "--truncation", ca.truncation,
      std::vector{Truncation::none, Truncation::cumulant, Truncation::linear},
      "What is kept of each cavity: all, correlations up to order + 1, or pairs to first order")
      ->group(group);
  add_choice(command, "--estimator", ca.estimator,
             std::vector{Estimator::clamping, Estimator::response}, "How correlations are measured")
      ->group(group);
  add_choice(command, "--update", ca.update, std::vector{Update::additive, Update::multiplicative},
             "How the equations are solved; multiplicative survives hard zeros")
      ->group(group);
  add_choice(command, "--base", ca.base, std::vector{Base::bp, Base::exact},
             "The solver at order 0; default bp")
      ->group(group);
  command
      .add_option("--cutoff", ca.cutoff,
                  "Drop responses below EPS; 0 keeps all; left out, chosen by size")
      ->type_name("EPS")
      ->group(group);
}

}  // namespace

void refuse_empty_values(CLI::App& command) {
  const auto has_text = [](const std::string& value) {
    return value.empty() ? "the value is empty" : "";
  };
  for (CLI::Option* option : command.get_options()) {
    if (option->get_expected_min() > 0) option->check(has_text);
  }
}

void add_problem_arguments(CLI::App& command, ProblemArguments& arguments) {
  command.add_option("MODEL", arguments.model, "A UAI file, gzipped or not; - is standard input")
      ->type_name("FILE")
      ->required();
  command.add_option("--evidence", arguments.evidence, "A UAI evidence file")->type_name("FILE");
  command
      .add_option("--observe", arguments.observations, "Fix a variable, by name or index; repeats")
      ->type_name("VAR=STATE")
      ->allow_extra_args(false);
}

Problem load(const ProblemArguments& arguments) {
  if (arguments.model == "-" && arguments.evidence == "-") {
    throw InputError("the model and the evidence cannot both come from standard input");
  }
  if (ranks() != nullptr && (arguments.model == "-" || arguments.evidence == "-")) {
    throw InputError("standard input reaches only one rank; give a file that all of them can read");
  }
  const auto start = std::chrono::steady_clock::now();
  Problem problem{read_model(arguments.model), {}};
  if (arguments.evidence.empty()) {
    hint_at_evidence(arguments.model);
  } else {
    std::vector<std::string> warnings;
    problem.evidence = read_evidence(arguments.evidence, problem.model, &warnings);
    if (!is_first_rank()) warnings.clear();
    for (const std::string& warning : warnings) say("warning", warning);
  }
  for (const std::string& observation : arguments.observations) observe(observation, problem);
  problem.read_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return problem;
}

void add_solver_options(CLI::App& command, Options& options) {
  add_choice(command, "--task", options.task, std::vector{Task::mar, Task::pr},
             "Marginals (default), or the partition function too");
  add_ca_options(command, options.ca);

  const std::string group = "Convergence and resources";
  IterationOptions& iteration = options.iteration;
  command.add_option("--tol", iteration.tolerance, "The largest residual that counts as converged")
      ->capture_default_str()
      ->group(group);
  add_count(command, "--max-iterations", iteration.max_iterations, "Sweeps for each problem solved")
      ->group(group);
  command
      .add_option("--damping", iteration.damping,
                  "The share of the old value kept; left out, it adapts")
      ->group(group);
  add_count(command, "--threads", options.threads, "0 takes all; the answer is the same")
      ->group(group);
  add_count(command, "--seed", options.seed,
            "Of the searches for an elimination order and for fixed points")
      ->group(group);
  command
      .add_option(
          "--time-limit", options.time_limit,
          "Of wall time; auto takes about 10 if it is left out. Ctrl-C prints the best so far")
      ->type_name("SECONDS")
      ->group(group);
  add_exact_limit(command, options)->group(group);
}

CLI::Option* add_exact_limit(CLI::App& command, Options& options) {
  const auto set_limit = [&options](const std::string& size) {
    options.exact.memory_limit = parse_size(size);
  };
  return command
      .add_option_function<std::string>(
          "--exact-limit", set_limit,
          "Memory that the exact solver may take; 0 keeps auto from using it")
      ->type_name("SIZE")
      ->default_str("8G");
}

void add_output_option(CLI::App& command, std::string& path) {
  command.add_option("-o,--output", path, "Write to this file, whole or not at all")
      ->type_name("FILE");
}

}  // namespace cavity::cli
