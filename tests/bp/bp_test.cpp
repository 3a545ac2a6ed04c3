#include <cmath>

#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(BeliefPropagation, IsExactOnTrees) {
  for_all_seeds(60, 1e-11, [](auto seed) {
    const Model model = random_model(seed, {.most_states = 2 + seed % 3,
                                            .wide_factors = seed % 5 != 0,
                                            .zeros = seed % 7 < 3 ? 0.3 : 0});
    return error_of(model, thorough(Method::bp));
  });
}

TEST(BeliefPropagation, IsExactOnFactorsOfAnyArity) {
  for (std::size_t arity = 2; arity <= 7; ++arity) {
    const Model model = generate({.coupling = Coupling::random,
                                  .variables = arity,
                                  .degree = 1,
                                  .arity = arity,
                                  .states = 2 + arity % 2,
                                  .beta = 1,
                                  .field_deviation = 1});
    EXPECT_LT(error_of(model, thorough(Method::bp)), 1e-12) << arity;
  }
}

// On a regular graph with a uniform field, BP solves the Bethe lattice.
TEST(BeliefPropagation, MatchesTheBetheLattice) {
  constexpr double kBeta = 0.4;
  constexpr double kField = 0.2;
  double bias = 0;
  for (int step = 0; step < 500; ++step)
    bias = std::atanh(std::tanh(kBeta) * std::tanh(kField + 2 * bias));
  const double cavity = kField + 2 * bias;
  const double site = std::log(2 * std::cosh(kField + 3 * bias)) +
                      1.5 * std::log(4 * std::cosh(cavity + kBeta) * std::cosh(cavity - kBeta));
  const double link = std::log(2 * std::exp(kBeta) * std::cosh(2 * cavity) + 2 * std::exp(-kBeta));

  Options options = thorough(Method::bp);
  for (const double damping : {0.0, 0.6}) {
    options.iteration.damping = damping;
    const Result result =
        infer(generate({.variables = 20, .beta = kBeta, .field_mean = kField}), options);
    EXPECT_NEAR(result.marginals[7][1] - result.marginals[7][0], std::tanh(kField + 3 * bias),
                1e-11);
    EXPECT_NEAR(result.log_z.value(), 20 * (site - 1.5 * link), 1e-10);
  }
}

// Each end outweighs the other state by far more than a double can hold, and the two ends tie.
TEST(BeliefPropagation, SurvivesOpposingWeightsPastTheRangeOfADouble) {
  Model model;
  for (std::size_t k = 0; k < 10; ++k) {
    model.add_factor({model.add_variable(2)},
                     k < 5 ? std::vector{1e-100, 1.0} : std::vector{1.0, 1e-100});
    if (k > 0) model.add_factor({k - 1, k}, {1, 0, 0, 3});
  }
  for (const Method method : {Method::bp, Method::exact, Method::ca}) {
    Options options = thorough(method);
    options.iteration = {};
    EXPECT_LT(error_of(model, options), 1e-10) << name_of(method);
  }
}

TEST(BeliefPropagation, SaysWhenItStoppedShort) {
  const Result result =
      infer(ferromagnet(20, 0.4, 0.3), {.method = Method::bp, .iteration = {.max_iterations = 2}});
  EXPECT_EQ(result.status, Status::not_converged);
  EXPECT_EQ(result.iterations, 2);
  EXPECT_GT(result.residual, 1e-9);
  EXPECT_TRUE(all_valid(result));
}

}  // namespace
}  // namespace cavity::testing
