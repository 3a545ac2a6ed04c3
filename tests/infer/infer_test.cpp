#include <oneapi/tbb/global_control.h>

#include <cmath>
#include <set>
#include <stdexcept>

#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(Infer, GivesTheSameBitsForAnyNumberOfThreads) {
  const tbb::global_control allow(tbb::global_control::max_allowed_parallelism, 5);
  for (const auto& [model, order] :
       {std::pair(ferromagnet(40, 0.5, 0.3), 1), std::pair(ferromagnet(12, 0.5, 0.3), 2),
        std::pair(random_model(2, {.variables = 30, .loops = 12, .zeros = 0.1}), 1)}) {
    Options options{.method = Method::ca,
                    .task = Task::pr,
                    .ca = {.order = order},
                    .factor_marginals = true,
                    .threads = 1};
    const Result serial = infer(model, options);
    for (const std::size_t threads : {2U, 5U}) {
      options.threads = threads;
      EXPECT_EQ(largest_gap(serial, infer(model, options)), 0);
    }
  }
}

TEST(Infer, SolvesComponentsApartAndAppliesEvidence) {
  for_all_seeds(20, 1e-10, [](auto seed) {
    Model model = random_model(seed, {.variables = 5, .loops = 1});
    const Model other = random_model(seed + 1, {.variables = 4, .loops = 2});
    for (std::size_t v = 0; v < 4; ++v) model.add_variable(other.state_count(v));
    for (std::size_t f = 0; f < other.factor_count(); ++f) {
      std::vector<std::size_t> scope(other.scope(f).begin(), other.scope(f).end());
      for (std::size_t& variable : scope) variable += 5;
      model.add_factor(scope, {other.table(f).begin(), other.table(f).end()});
    }
    return error_of(model, thorough(Method::ca, 2), Evidence().observe(seed % 9, 1));
  });
}

TEST(Infer, OrderZeroIsTheBaseSolver) {
  const Model model = ferromagnet(10, 0.4, 0.3);
  EXPECT_EQ(infer(model, {.method = Method::ca, .ca = {.order = 0}}).marginals,
            infer(model, {.method = Method::bp}).marginals);
  EXPECT_EQ(infer(model, {.method = Method::ca, .ca = {.order = 0, .base = Base::exact}}).method,
            Method::exact);
}

TEST(Infer, FallsBackOnBpWhenTheTimeIsUp) {
  for (const Method method : {Method::exact, Method::bp, Method::ca}) {
    const Result result = infer(ferromagnet(20, 0.4, 0.3), {.method = method, .time_limit = 0});
    EXPECT_EQ(result.status, Status::timed_out);
    EXPECT_EQ(result.method, Method::bp);
    EXPECT_FALSE(result.error_estimate);
    EXPECT_TRUE(all_valid(result));
  }
}

TEST(Infer, ReportsProgressAndLetsTheListenerEndTheRun) {
  const Model model = ferromagnet(40, 0.3, 0.3);
  std::set<std::string> finished;
  Options options{
      .method = Method::ca, .task = Task::pr, .progress = [&](const Progress& progress) {
        if (progress.fraction == 1) finished.emplace(progress.stage);
      }};
  EXPECT_EQ(infer(model, options).status, Status::converged);
  EXPECT_THAT(finished,
              ::testing::ElementsAre("belief propagation", "cavities", "cavity equations", "ln Z"));
  options.progress = [](const Progress& progress) {
    if (progress.stage == "cavities") throw std::range_error("enough");
  };
  EXPECT_THAT([&] { return infer(model, options); }, throws<std::range_error>("enough"));
}

TEST(Infer, RefusesBadOptionsAndEvidence) {
  const Model model = ferromagnet(4, 0.3, 0);
  const auto with = [&](const Options& options) {
    return [&model, options] { return infer(model, options); };
  };
  EXPECT_THAT(with({.method = Method::ca, .ca = {.order = -1}}), throws<InputError>("order"));
  EXPECT_THAT(with({.method = Method::ca, .ca = {.base = Base::custom}}),
              throws<InputError>("custom_base"));
  EXPECT_THAT(with({.method = Method::ca, .iteration = {.tolerance = std::nan("")}}),
              throws<InputError>("tolerance"));
  EXPECT_THAT(with({.method = Method::ca, .iteration = {.damping = 1}}),
              throws<InputError>("damping"));
  EXPECT_THAT(with({.joints = {{1, 1}}}), throws<InputError>("two different variables"));
  EXPECT_THAT(with({.joints = {{1, 4}}}), throws<InputError>("no variable 4"));
  EXPECT_THAT([&] { return infer(model, Evidence().observe(0, 2), {}); },
              throws<InputError>("no state 2"));
}

TEST(Infer, AnExactBaseTakesAVariableNamedAsAnothersIndex) {
  Model model;
  model.add_variable("1", {"a", "b"});
  model.add_variable(2);
  model.add_variable(2);
  for (std::size_t k = 0; k < 3; ++k) model.add_factor({k, (k + 1) % 3}, {3, 1, 2, 4});
  Options options = thorough(Method::ca);
  options.ca.base = Base::exact;
  EXPECT_LT(error_of(model, options), 1e-12);
}

Options on_custom_base(const BaseSolver& solver) {
  Options options = thorough(Method::ca);
  options.ca = {.truncation = Truncation::none, .base = Base::custom, .custom_base = solver};
  return options;
}

TEST(CustomBase, BruteForceMakesOrderOneExactWithOrWithoutLogZ) {
  for (const bool gives_log_z : {false, true}) {
    const Options options = on_custom_base([=](const Model& model, const Evidence& clamps) {
      const std::optional<Result> answer = brute_force(model, clamps);
      if (!answer) throw ZeroProbabilityError("impossible");
      return BaseAnswer{answer->marginals, gives_log_z ? answer->log_z : std::nullopt};
    });
    for_all_seeds(6, 1e-10, [&](auto seed) {
      return error_of(
          random_model(seed, {.variables = 6, .loops = 5, .most_states = 2, .zeros = 0.1}),
          options);
    });
  }
}

TEST(CustomBase, ItsFailuresAndMistakesAreReported) {
  const Model model = ferromagnet(6, 0.3, 0.3);
  const Result result = infer(model, on_custom_base([](const Model& part, const Evidence& clamps) {
                                return BaseAnswer{brute_force(part, clamps)->marginals, {}, false};
                              }));
  EXPECT_EQ(result.status, Status::not_converged);
  EXPECT_GT(result.ca->failed_runs, 0U);
  const Options careless =
      on_custom_base([](const Model&, const Evidence&) { return BaseAnswer{}; });
  EXPECT_THAT([&] { return infer(model, careless); },
              throws<InputError>("0 marginals for 6 variables"));
}

}  // namespace
}  // namespace cavity::testing
