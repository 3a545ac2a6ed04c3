#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <new>

#include "arguments.h"
#include "commands.h"
#include "terminal.h"

namespace {

using namespace cavity::cli;

int run(int argc, char** argv) {
  CLI::App app(
      "Marginals and ln Z of discrete graphical models: belief propagation, corrected for "
      "loops by the cavity approximation.",
      "cavity");
  app.set_version_flag("--version", "cavity " CAVITY_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "Try:  cavity generate regular -n 100 --field-deviation 0.5 | cavity compare -\n\n"
      "Exit status: 0 answered; 2 bad input or usage, or a limit passed; 3 an answer is printed, "
      "but\n"
      "it did not converge or the time ran out; 4 the model with its evidence has probability "
      "zero.");
  ExitStatus status = kAnswered;
  add_infer(app, status);
  add_compare(app, status);
  add_generate(app);
  for (CLI::App* command : app.get_subcommands({})) refuse_empty_values(*command);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    say("error", std::string(error.what()) + " (see --help)");
    return kBadInput;
  }
  if (app.get_subcommands().empty()) {
    say("error", "a command is needed\n\n" + app.help());
    return kBadInput;
  }
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return run(argc, argv);
  } catch (const cavity::ZeroProbabilityError& error) {
    say("error", error.what());
    return kZeroProbability;
  } catch (const cavity::Error& error) {
    say("error", error.what());
    return kBadInput;
  } catch (const std::bad_alloc&) {
    say("error", "this machine has too little memory for the model");
    return kBadInput;
  } catch (const std::exception& error) {
    say("internal error", error.what());
    return kInternalError;
  }
}
