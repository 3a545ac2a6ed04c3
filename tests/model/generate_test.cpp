#include <algorithm>
#include <cmath>
#include <set>

#include "support/checks.h"

namespace cavity::testing {
namespace {

using Scopes = std::vector<std::vector<std::size_t>>;

Scopes couplings_of(const Model& model) {
  Scopes scopes;
  for (std::size_t f = model.variable_count(); f < model.factor_count(); ++f) {
    scopes.emplace_back(model.scope(f).begin(), model.scope(f).end());
  }
  return scopes;
}

std::set<std::size_t> degrees_of(const Model& model) {
  const Scopes scopes = couplings_of(model);
  EXPECT_EQ(std::set(scopes.begin(), scopes.end()).size(), scopes.size());
  std::vector<std::size_t> degrees(model.variable_count());
  for (const auto& scope : scopes) {
    for (const std::size_t variable : scope) ++degrees[variable];
  }
  return {degrees.begin(), degrees.end()};
}

TEST(Generate, RegularGraphsAreRegularAndSimple) {
  for (std::size_t arity = 2; arity <= 4; ++arity) {
    for (const std::size_t degree : {1U, 3U, 11U}) {
      const Model model =
          generate({.variables = 12, .degree = static_cast<double>(degree), .arity = arity});
      EXPECT_EQ(degrees_of(model), std::set{degree});
    }
  }
}

TEST(Generate, ErdosRenyiGraphsHaveTheMeanDegree) {
  const Model model = generate({.kind = GraphKind::erdos_renyi, .variables = 200, .degree = 2.5});
  EXPECT_EQ(couplings_of(model).size(), 250U);
  EXPECT_GT(degrees_of(model).size(), 4U);
}

TEST(Generate, GridsAreOpenOrPeriodic) {
  EXPECT_EQ(couplings_of(generate({.kind = GraphKind::grid, .rows = 3, .columns = 4})).size(), 17U);
  EXPECT_EQ(
      degrees_of(generate({.kind = GraphKind::grid, .rows = 3, .columns = 4, .periodic = true})),
      std::set<std::size_t>{4});
}

TEST(Generate, TheSeedAloneFixesTheGraph) {
  EXPECT_EQ(to_uai(ferromagnet(20, 0.3, 1, 5)), to_uai(ferromagnet(20, 0.3, 1, 5)));
  EXPECT_EQ(couplings_of(ferromagnet(20, 0.3, 1, 5)), couplings_of(ferromagnet(20, 0.9, 0, 5)));
  EXPECT_NE(couplings_of(ferromagnet(20, 0.3, 1, 5)), couplings_of(ferromagnet(20, 0.3, 1, 6)));
}

TEST(Generate, FieldsAndCouplingsHaveTheirMoments) {
  constexpr std::size_t kSpins = 4000;
  for (const auto& [coupling, fourth_moment] :
       {std::pair(Coupling::pm, 1.0), std::pair(Coupling::gaussian, 3.0)}) {
    const Model model = generate({.coupling = coupling,
                                  .variables = kSpins,
                                  .degree = 2,
                                  .beta = 1,
                                  .field_mean = 0.2,
                                  .field_deviation = 0.5});
    const auto moment = [&](std::size_t first, double power) {
      double sum = 0;
      for (std::size_t f = first; f < first + kSpins; ++f)
        sum += std::pow(std::log(model.table(f).back()), power);
      return sum / kSpins;
    };
    EXPECT_NEAR(moment(0, 1), 0.2, 0.03);
    EXPECT_NEAR(moment(0, 2), 0.29, 0.03);
    EXPECT_NEAR(moment(kSpins, 1), 0, 0.06);
    EXPECT_NEAR(moment(kSpins, 4), fourth_moment, 0.5);
  }
}

TEST(Generate, PottsTablesFavourEqualStates) {
  const Model model =
      generate({.coupling = Coupling::potts, .variables = 4, .states = 3, .beta = 1});
  const double e = std::exp(1);
  EXPECT_TRUE(std::ranges::equal(model.table(4), std::vector<double>{e, 1, 1, 1, e, 1, 1, 1, e}));
}

TEST(Generate, RefusesWhatCannotBeMade) {
  EXPECT_THAT([] { return generate({.variables = 5}); }, throws<InputError>("divisible"));
  EXPECT_THAT([] { return generate({.variables = 4, .degree = 4}); },
              throws<InputError>("too high"));
  EXPECT_THAT([] { return generate({.states = 3}); }, throws<InputError>("'potts' or 'random'"));
  EXPECT_THAT([] { return generate({.beta = 1000}); }, throws<InputError>("range of a double"));
  EXPECT_THAT([] { return generate({.variables = 1'000'000'000'000}); },
              throws<LimitError>("variables"));
}

}  // namespace
}  // namespace cavity::testing
