#include <cmath>
#include <numbers>

#include "support/checks.h"
#include "support/files.h"

namespace cavity::testing {
namespace {

/// Small inputs that break other solvers.
class HardInput : public ::testing::TestWithParam<Method> {
 protected:
  static Result solve(const Model& model, const Evidence& evidence = {}) {
    return infer(model, evidence, thorough(GetParam()));
  }
  static auto solving(const Model& model, const Evidence& evidence = {}) {
    return [model, evidence] { return solve(model, evidence); };
  }
  static double error(const Model& model) { return error_of(model, thorough(GetParam())); }
};

TEST_P(HardInput, EvidenceThatATableRulesOut) {
  const Model chain = parse_model("BAYES 3 2 2 2 2 2 0 1 2 1 2 4 1 0 0 1 4 1 0 0 1");
  EXPECT_THAT(solving(chain, Evidence().observe(0, 0).observe(1, 1)),
              throws<ZeroProbabilityError>("factor 0"));
  EXPECT_THAT(solving(chain, Evidence().observe(0, 0).observe(2, 1)),
              throws<ZeroProbabilityError>("variable 1"));
}

TEST_P(HardInput, AContradictionAcrossALoop) {
  Model model = ring(6, 2, {1, 0, 0, 1});
  model.add_factor({1}, {0, 1});
  model.add_factor({4}, {1, 0});
  EXPECT_THAT(solving(model), throws<ZeroProbabilityError>("no state of variable"));
}

TEST_P(HardInput, AFactorOfAllZeros) {
  EXPECT_THAT(solving(parse_model("MARKOV 2 2 2 2 1 0 2 0 1 2 1 1 4 0 0 0 0")),
              throws<ZeroProbabilityError>("factor 1"));
}

TEST_P(HardInput, OneVariableForcedToTwoStates) {
  EXPECT_THAT(solving(parse_model("MARKOV 2 2 2 2 1 1 1 1 2 1 0 2 0 1")),
              throws<ZeroProbabilityError>("variable 1"));
  EXPECT_THAT(solving(parse_model("MARKOV 2 2 2 0"), Evidence().observe(1, 0).observe(1, 1)),
              throws<ZeroProbabilityError>("variable 1"));
}

TEST_P(HardInput, AFieldWithAZeroGivesAnExactZero) {
  Model model = ferromagnet(8, 0.4, 0.3);
  model.add_factor({2}, {0, 1});
  Options options{.method = GetParam()};
  for (const double damping : {0.0, 0.5}) {
    options.iteration.damping = damping;
    EXPECT_EQ(infer(model, options).marginals[2], (std::vector{0.0, 1.0}));
  }
}

TEST_P(HardInput, HugeAndTinyFields) {
  const Result huge = solve(parse_model("MARKOV 1 2 2 1 0 1 0 2 1e200 1e200 2 1e200 3e200"));
  EXPECT_NEAR(huge.marginals[0][1], 0.75, 1e-12);
  EXPECT_NEAR(huge.log_z.value(), 400 * std::numbers::ln10 + std::log(4), 1e-10);
  EXPECT_LT(error(parse_model("MARKOV 1 2 2 1 0 1 0 2 1e200 1e-200 2 1e-200 3e200")), 1e-12);
}

// Half of the neighbours pull each way, each half by more than a double can hold.
TEST_P(HardInput, AVariableWith2000Neighbours) {
  for (const double pull : {1.0, 9.0}) {
    Model model;
    model.add_factor({model.add_variable(2)}, {1, 3});
    for (std::size_t k = 0; k < 2000; ++k) {
      model.add_factor({0, model.add_variable(2)}, k < 1000 ? std::vector{pull, pull, 1.0, 1.0}
                                                            : std::vector{1.0, 1.0, pull, pull});
    }
    const Result result = infer(model, {.method = GetParam(), .task = Task::pr});
    EXPECT_EQ(result.status, Status::converged);
    EXPECT_NEAR(result.marginals[0][1], 0.75, 1e-9);
    EXPECT_NEAR(result.log_z.value(), std::log(4) + 1000 * std::log(4 * pull), 1e-8);
  }
}

TEST_P(HardInput, AConnectedPairAndALoneVariable) {
  const Model model = parse_model("MARKOV 3 2 2 3 1 2 0 1 4 1 2 3 4");
  EXPECT_NEAR(solve(model).log_z.value(), std::log(10) + std::log(3), 1e-14);
  EXPECT_LT(error(model), 1e-14);
}

TEST_P(HardInput, TwoFactorsOnOnePairAreTheirProduct) {
  EXPECT_LT(error(parse_model("MARKOV 2 2 2 2 2 0 1 2 1 0 4 9 1 2 9 4 9 3 1 9")), 1e-14);
}

TEST_P(HardInput, OneStateVariablesAndEmptyScopes) {
  EXPECT_LT(error(parse_model("MARKOV 3 1 2 1 3 0 3 2 1 0 1 0 1 2.5 2 1 3 1 7")), 1e-14);
  EXPECT_EQ(solve(parse_model("MARKOV 0 0")).log_z, 0);
}

TEST_P(HardInput, AParityCheckWhoseInputsAreAllButCertain) {
  for (const char* third : {"1 1e-300", "1e-300 1"}) {
    const Model model = parse_model(
        std::string(
            "MARKOV 3 2 2 2 4 3 0 1 2 1 0 1 1 1 2 8 1 0 0 1 0 1 1 0 2 1 1e-300 2 1 1e-300 2 ") +
        third);
    EXPECT_LT(error(model), 1e-10);
  }
}

INSTANTIATE_TEST_SUITE_P(Each, HardInput,
                         ::testing::Values(Method::exact, Method::bp, Method::ca,
                                           Method::automatic),
                         [](const auto& test) { return std::string(name_of(test.param)); });

TEST(HeavyDamping, IsNotTakenForConvergence) {
  for (const Method method : {Method::bp, Method::ca}) {
    for (const Model& model :
         {ferromagnet(6, 0.4, 0.3), random_model(1, {.loops = 3, .nested = false})}) {
      const Options options{
          .method = method,
          .iteration = {.tolerance = 1e-5, .max_iterations = 200, .damping = 0.999999}};
      EXPECT_EQ(infer(model, options).status, Status::not_converged);
    }
  }
}

}  // namespace
}  // namespace cavity::testing
