#include <cmath>
#include <limits>

#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(Model, RefusesBadFactorsAndStaysAsItWas) {
  Model model;
  model.add_variable(2);
  const auto add = [&](const std::vector<std::size_t>& scope, const std::vector<double>& table) {
    return [&model, scope, table] { model.add_factor(scope, table); };
  };
  EXPECT_THAT(add({1}, {1, 1}), throws<InputError>("no variable 1"));
  EXPECT_THAT(add({0, 0}, {1, 1, 1, 1}), throws<InputError>("twice"));
  EXPECT_THAT(add({0}, {1, 1, 1}), throws<InputError>("needs 2 entries"));
  EXPECT_THAT(add({0}, {1, -1}), throws<InputError>("not negative"));
  EXPECT_THAT(add({0}, {1, std::nan("")}), throws<InputError>("finite"));
  EXPECT_THAT(add({0}, {1, std::numeric_limits<double>::infinity()}), throws<InputError>("finite"));
  EXPECT_EQ(model.factor_count(), 0U);
}

TEST(Model, RefusesSizesPastItsLimits) {
  Model model;
  EXPECT_THAT([&] { model.add_variable(0); }, throws<InputError>("at least one state"));
  EXPECT_THAT([&] { model.add_variable(limits::kStatesPerVariable + 1); },
              throws<LimitError>("limit"));
  std::vector<std::size_t> scope(80);
  for (std::size_t& variable : scope) variable = model.add_variable(2);
  EXPECT_THAT([&] { model.add_factor(scope, {}); }, throws<LimitError>("entries in a table"));
}

TEST(Model, FindsByNameAndThenByIndex) {
  Model model;
  model.add_variable("1", {"no", "yes"});
  model.add_variable("smoke", {"1", "0", "lots"});
  EXPECT_EQ(model.find_variable("smoke"), 1U);
  EXPECT_EQ(model.find_variable("1"), 0U);
  EXPECT_EQ(model.find_variable("0"), 0U);
  EXPECT_EQ(model.find_state(1, "0"), 1U);
  EXPECT_EQ(model.find_state(1, "2"), 2U);
  EXPECT_THAT([&] { return model.find_variable("smok"); }, throws<InputError>("'smok'"));
  EXPECT_THAT([&] { return model.find_state(0, "2"); }, throws<InputError>("no state '2'"));
  EXPECT_THAT([&] { model.add_variable("smoke", {"a"}); }, throws<InputError>("already"));
  EXPECT_THAT([&] { model.add_variable("x", {"a", "a"}); }, throws<InputError>("two states"));
}

}  // namespace
}  // namespace cavity::testing
