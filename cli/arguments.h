// The arguments that several commands share.
#pragma once

#include <CLI/App.hpp>

#include <string>
#include <vector>

#include "cavity/cavity.h"

namespace cavity::cli {

/// Adds an option that takes the name of one of `choices`. `Target` is `Choice` or an optional one.
template <class Target, class Choice>
CLI::Option* add_choice(CLI::App& command, const std::string& name, Target& target,
                        const std::vector<Choice>& choices, const std::string& help) {
  std::string listed;
  for (const Choice choice : choices)
    listed += (listed.empty() ? "" : "|") + std::string(name_of(choice));
  const auto choose = [&target, choices, name, listed](const std::string& given) {
    for (const Choice choice : choices) {
      if (name_of(choice) != given) continue;
      target = choice;
      return;
    }
    throw CLI::ValidationError(name, "expected " + listed + ", found '" + given + "'");
  };
  CLI::Option* option =
      command.add_option_function<std::string>(name, choose, help)->type_name(listed);
  if constexpr (std::is_same_v<Target, Choice>) option->default_str(std::string(name_of(target)));
  return option;
}

/// Adds an option that takes a whole number, in decimal, from 0 up.
CLI::Option* add_count(CLI::App& command, const std::string& name, std::uint64_t& target,
                       const std::string& help);

struct ProblemArguments {
  std::string model;
  std::string evidence;
  std::vector<std::string> observations;
};

struct Problem {
  Model model;
  Evidence evidence;
  double read_seconds = 0;
};

void add_problem_arguments(CLI::App& command, ProblemArguments& arguments);

/// Reads the files. Warnings and hints go to standard error.
Problem load(const ProblemArguments& arguments);

/// The options that tune a method, but not --method and --order, which pick one.
void add_solver_options(CLI::App& command, Options& options);

void add_output_option(CLI::App& command, std::string& path);

}  // namespace cavity::cli
