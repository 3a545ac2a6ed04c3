#include <bit>
#include <cmath>

#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(SoftEvidence, IsOneMoreFactor) {
  for_all_seeds(30, 1e-10, [](std::uint64_t seed) {
    const Model model = random_model(seed, {.loops = 1});
    std::vector<double> weights(model.state_count(2), 0.3);
    weights[0] = 2;
    Model weighed = model;
    weighed.add_factor({2}, weights);
    Result expected = brute_force(weighed, Evidence().observe(1, 0)).value();
    expected.factor_marginals.pop_back();
    return largest_gap(
        infer(model, Evidence().observe(1, 0).weigh(2, weights), thorough(Method::exact)),
        expected);
  });
  const Model model = ferromagnet(4, 0.3, 0);
  EXPECT_THAT([&] { return infer(model, Evidence().weigh(0, {1})); },
              throws<InputError>("needs 2 weights"));
  EXPECT_THAT(
      [&] {
        return infer(model, Evidence().observe(0, 1).weigh(0, {1, 0}));
      },
      throws<ZeroProbabilityError>("likelihood of variable 0"));
}

TEST(CompiledModel, AnswersAnyEvidenceAsBruteForceDoes) {
  for_all_seeds(30, 1e-10, [](std::uint64_t seed) {
    const CompiledModel compiled(random_model(seed, {.variables = 8, .loops = 6, .zeros = 0.1}));
    double worst = 0;
    for (std::size_t variable = 0; variable < 4; ++variable) {
      const Evidence evidence = Evidence().observe(variable, 0).observe(7 - variable, 0);
      if (const std::optional<Result> expected = brute_force(compiled.model(), evidence))
        worst = std::max(worst,
                         largest_gap(compiled.infer(evidence, thorough(Method::exact)), *expected));
    }
    return worst;
  });
}

// Two checks that share two bits make one loop.
TEST(ParityCheck, EqualsItsTable) {
  Model checks;
  for (int bit = 0; bit < 9; ++bit)
    checks.add_factor({checks.add_variable(2)}, {1, 0.1 + 0.07 * bit});
  Model tables = checks;
  for (const auto& [scope, odd] :
       {std::pair{std::vector<std::size_t>{0, 1, 2, 3, 4, 5}, 1}, {{5, 6, 7, 8, 0}, 0}}) {
    checks.add_parity_check(scope, odd == 1 ? Parity::odd : Parity::even);
    std::vector<double> table(std::size_t{1} << scope.size());
    for (unsigned at = 0; at < table.size(); ++at) table[at] = std::popcount(at) % 2 == odd ? 1 : 0;
    tables.add_factor(scope, table);
  }
  const auto gap = [&](Method method, const Result& expected) {
    const Result result = infer(checks, thorough(method));
    EXPECT_EQ(result.factor_marginals.size(), 11U);
    return std::max(distance(result.marginals, expected.marginals).max,
                    std::abs(*result.log_z - *expected.log_z));
  };
  EXPECT_LT(gap(Method::exact, brute_force(tables).value()), 1e-12);
  EXPECT_LT(gap(Method::ca, brute_force(tables).value()), 1e-9);
  EXPECT_LT(gap(Method::bp, infer(tables, thorough(Method::bp))), 1e-9);
}

TEST(ParityCheck, MayHoldHundredsOfBits) {
  constexpr std::size_t kBits = 300;
  constexpr double kRate = 0.001;
  Model model;
  std::vector<std::size_t> bits(kBits);
  for (std::size_t& bit : bits) model.add_factor({bit = model.add_variable(2)}, {1 - kRate, kRate});
  model.add_parity_check(bits, Parity::odd);
  const auto odd_among = [](double count) { return (1 - std::pow(1 - 2 * kRate, count)) / 2; };
  for (const Method method : {Method::bp, Method::ca})
    EXPECT_NEAR(infer(model, {.method = method}).marginals[7][1],
                kRate * (1 - odd_among(kBits - 1)) / odd_among(kBits), 1e-8);
}

TEST(Names, AMisspeltOneGetsASuggestion) {
  Model model;
  model.add_variable("smoke", {"yes", "no"});
  EXPECT_THAT([&] { return model.find_variable("smkoe"); },
              throws<InputError>("did you mean 'smoke'?"));
  EXPECT_THAT([&] { return model.find_state(0, "YES"); },
              throws<InputError>("did you mean 'yes'?"));
  EXPECT_THAT([&] { return model.find_state(0, "perhaps"); },
              throws<InputError>("there are 'yes', 'no'"));
}

}  // namespace
}  // namespace cavity::testing
