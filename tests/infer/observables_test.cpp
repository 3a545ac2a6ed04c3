#include <cmath>

#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(Joints, EqualBruteForceForEveryPair) {
  for_all_seeds(10, 1e-10, [](auto seed) {
    const Model model = random_model(seed, {.variables = 6, .loops = 1, .zeros = 0.1});
    Options options = thorough(seed % 2 == 0 ? Method::ca : Method::exact);
    Model probed = model;  // A factor of ones on a pair has that pair's joint for its marginal.
    for (std::size_t a = 0; a < 6; ++a) {
      for (std::size_t b = 0; b < 6; ++b) {
        if (a == b) continue;
        options.joints.emplace_back(a, b);
        probed.add_factor({a, b}, std::vector(model.state_count(a) * model.state_count(b), 1.0));
      }
    }
    Result result = infer(model, options);
    for (const JointMarginal& joint : result.joints)
      result.factor_marginals.push_back(joint.probabilities);
    return largest_gap(result, brute_force(probed).value());
  });
}

TEST(Joints, OfDistantSpinsGainFromTheCorrection) {
  const Model model = ferromagnet(30, 0.4, 0.3);
  const auto joint = [&](Method method) {
    return std::vector<std::vector<double>>{
        infer(model, {.method = method, .joints = {{0, 17}}}).joints.at(0).probabilities};
  };
  EXPECT_LT(10 * distance(joint(Method::ca), joint(Method::exact)).rms,
            distance(joint(Method::bp), joint(Method::exact)).rms);
}

TEST(Spins, EqualBruteForce) {
  const Model model = generate(
      {.coupling = Coupling::gaussian, .variables = 8, .beta = 0.7, .field_deviation = 0.5});
  const Result result = infer(model, {.method = Method::exact, .spin_observables = true});
  const SpinObservables& spins = result.spins.value();
  EXPECT_TRUE(result.factor_marginals.empty());
  ASSERT_EQ(spins.links.size(), 12U);

  double energy = 0;
  double field_energy = 0;
  double magnetisation = 0;
  double correlation = 0;
  for_each_configuration(model, {}, [&](const std::vector<std::size_t>& states, double log_weight) {
    const double p = std::exp(log_weight - *result.log_z);
    const auto spin = [&](std::size_t variable) { return states[variable] == 0 ? -1.0 : 1.0; };
    energy -= p * log_weight;
    for (std::size_t v = 0; v < 8; ++v) field_energy -= p * std::log(model.table(v)[1]) * spin(v);
    magnetisation += p * spin(3);
    correlation += p * spin(spins.links[5].first) * spin(spins.links[5].second);
  });
  EXPECT_NEAR(spins.energy.value(), energy, 1e-12);
  EXPECT_NEAR(spins.link_energy.value(), energy - field_energy, 1e-12);
  EXPECT_NEAR(spins.magnetisations[3], magnetisation, 1e-12);
  EXPECT_NEAR(spins.links[5].correlation, correlation, 1e-12);
}

TEST(Spins, HaveNoEnergyAtAHardZeroAndNeedASpinModel) {
  const Options options{.spin_observables = true};
  EXPECT_FALSE(infer(ring(4, 2, {1, 1, 1, 0}), options).spins->energy);
  EXPECT_THAT([&] { return infer(ring(3, 3, std::vector(9, 1.0)), options); },
              throws<InputError>("variable 0 has 3"));
}

TEST(Distance, HasItsClosedForms) {
  const Distance d = distance({{1, 0}, {0.5, 0.5}}, {{0, 1}, {0.5, 0.5}});
  EXPECT_DOUBLE_EQ(d.max, 1);
  EXPECT_DOUBLE_EQ(d.rms, std::sqrt(0.5));
  EXPECT_DOUBLE_EQ(d.hellinger, 0.5);
  EXPECT_THAT([] { return distance({{1}}, {{1, 0}}); }, throws<InputError>("differ"));
}

}  // namespace
}  // namespace cavity::testing
