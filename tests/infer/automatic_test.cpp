#include <atomic>
#include <cmath>

#include "support/checks.h"

namespace cavity::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

const Options kNeverExact{.exact = {0}, .time_limit = 600};

// Up to order 1, which keeps the test short whatever the machine's speed.
Options first_order() {
  Options options = kNeverExact;
  options.ca.truncation = Truncation::linear;
  return options;
}

TEST(Automatic, IsExactWhereThatFits) {
  for_all_seeds(60, 1e-12, [](auto seed) {
    const Model model = random_model(seed, {.loops = 4, .zeros = seed % 2 == 0 ? 0.4 : 0});
    const Result result = infer(model, {.factor_marginals = true});
    EXPECT_EQ(result.method, Method::exact);
    EXPECT_EQ(result.error_estimate, 0);
    EXPECT_NE(result.reason, "");
    return largest_gap(result, brute_force(model).value());
  });
}

TEST(Automatic, ClimbsToTheOrderThatCoversTheLoops) {
  for_all_seeds(30, 1e-6, [](auto seed) {
    const Model model = random_model(seed, {.loops = 1, .zeros = seed % 2 == 0 ? 0.1 : 0});
    Options options = kNeverExact;
    options.task = Task::pr;
    options.factor_marginals = true;
    return error_of(model, options);
  });
}

TEST(Automatic, GivesValidAnswersWithoutTheExactSolver) {
  for_all_seeds(30, 0, [](auto seed) {
    const Result result = infer(random_model(seed, {.loops = 4, .zeros = 0.25}), first_order());
    return all_valid(result) && std::isfinite(*result.log_z) && result.error_estimate >= 0 ? 0 : 1;
  });
}

TEST(Automatic, EstimatesItsErrorWithinAFactorOfTen) {
  for_all_seeds(10, 1, [](auto seed) {
    const Model model = ferromagnet(40, 0.4, 0.5, seed);
    const Result result = infer(model, first_order());
    EXPECT_EQ(result.error_estimates.size(), 40U);
    EXPECT_THAT(summary(result), HasSubstr("switched off"));
    return std::abs(std::log10(*result.error_estimate / rms(result, infer(model))));
  });
}

TEST(Automatic, WeighsBothValleysOfAColdFerromagnet) {
  for_all_seeds(4, 0.01, [](auto seed) {
    const Model model = ferromagnet(30, 1.2, 0.05, seed);
    const Result exact = infer(model);
    Options options = first_order();
    options.factor_marginals = true;
    const Result result = infer(model, options);
    EXPECT_GT(result.branches, 1U);
    EXPECT_EQ(result.status, Status::converged);
    EXPECT_NEAR(*result.log_z, *exact.log_z, 1e-3);
    return rms(result, exact) / rms(infer(model, {.method = Method::bp}), exact);
  });
}

TEST(Automatic, SolvesEachPartAsFarAsItCan) {
  Model model =
      generate({.kind = GraphKind::grid, .rows = 9, .columns = 9, .field_deviation = 0.5});
  for (int k = 0; k < 3; ++k) model.add_variable(2);
  for (std::size_t k = 0; k < 3; ++k) model.add_factor({81 + k, 81 + (k + 1) % 3}, {3, 1, 1, 2});
  Options options = first_order();
  options.exact.memory_limit = 1000;
  const Result result = infer(model, options);
  EXPECT_EQ(result.method, Method::ca);
  EXPECT_THAT(result.reason, HasSubstr("1 of the 2 parts are exact"));
  EXPECT_GT(result.error_estimates[40], 0);
  EXPECT_EQ(result.error_estimates[82], 0);
  EXPECT_NEAR(result.marginals[82][0], infer(model).marginals[82][0], 1e-12);
}

TEST(Automatic, KeepsTheLastOrderWhenCancelled) {
  const Model model = ferromagnet(60, 0.4, 0.3);
  std::atomic<bool> cancel = false;
  bool solved_once = false;
  Options options = kNeverExact;
  options.cancel = &cancel;
  options.progress = [&](const Progress& progress) {
    solved_once = solved_once || progress.stage == "cavity equations";
    if (solved_once && progress.stage == "cavities") cancel = true;
  };
  const Result result = infer(model, options);
  EXPECT_EQ(result.status, Status::timed_out);
  EXPECT_EQ(result.ca.value().order, 1);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("interrupted")));
  EXPECT_LT(rms(result, infer(model, {.method = Method::ca})), 1e-6);
}

TEST(Automatic, AnswersWithNoTimeAtAll) {
  const Result result = infer(ferromagnet(300, 0.4, 0.3), {.time_limit = 0});
  EXPECT_EQ(result.status, Status::timed_out);
  EXPECT_EQ(result.method, Method::bp);
  EXPECT_FALSE(result.error_estimate);
  EXPECT_TRUE(all_valid(result));
}

TEST(Automatic, RefusesAnOrder) {
  EXPECT_THAT([] { validate({.ca = {.order = 2}}); }, throws<InputError>("'auto' picks its own"));
}

TEST(Describe, CountsWhatAGridHas) {
  const ModelInfo info = describe(generate({.kind = GraphKind::grid, .rows = 4, .columns = 6}));
  EXPECT_EQ(info.variables, 24U);
  EXPECT_EQ(info.largest_degree, 4U);
  EXPECT_DOUBLE_EQ(info.mean_degree, 2.0 * 38 / 24);
  EXPECT_EQ(info.independent_loops, 15U);
  EXPECT_EQ(info.share_on_loops[3], 0);
  EXPECT_EQ(info.share_on_loops[4], 1);
  EXPECT_GE(info.treewidth, 4U);
  EXPECT_LE(info.treewidth, 6U);
  EXPECT_LT(info.ca1_seconds, info.ca2_seconds);
}

TEST(Describe, SeesEvidenceCutALoop) {
  const Model model = ring(7, 2, {2, 1, 1, 2});
  EXPECT_THAT(describe(model).share_on_loops, ::testing::ElementsAre(0, 0, 0, 0, 0, 0, 0, 1, 1));
  EXPECT_EQ(describe(model).treewidth, 2U);
  EXPECT_EQ(describe(model, Evidence().observe(0, 0)).core_variables, 0U);
}

}  // namespace
}  // namespace cavity::testing
