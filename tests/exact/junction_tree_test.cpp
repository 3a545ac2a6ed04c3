#include "exact/exact_solver.h"
#include "model/reduction.h"
#include "support/checks.h"

namespace cavity::testing {
namespace {

TEST(JunctionTree, EqualsBruteForce) {
  for_all_seeds(100, 1e-12, [](auto seed) {
    const Model model = random_model(
        seed, {.variables = 8, .loops = seed % 12, .zeros = 0.15 * static_cast<double>(seed % 3)});
    return error_of(model, thorough(Method::exact));
  });
}

TEST(JunctionTree, EqualsBruteForceWithEvidenceOrSeesThatItIsImpossible) {
  for_all_seeds(100, 1e-12, [](auto seed) {
    const Model model = random_model(seed, {.loops = 5, .zeros = 0.4});
    const Evidence evidence = Evidence().observe(seed % 3, 1).observe(3 + seed % 4, 0);
    if (brute_force(model, evidence)) return error_of(model, thorough(Method::exact), evidence);
    EXPECT_THROW(static_cast<void>(infer(model, evidence, thorough(Method::exact))),
                 ZeroProbabilityError);
    return 0.0;
  });
}

TEST(JunctionTree, EqualsBruteForceWhereCliquesSpanSeveralBlocks) {
  const Model model = generate(
      {.coupling = Coupling::gaussian, .variables = 14, .degree = 11, .field_deviation = 1});
  EXPECT_LT(error_of(model, thorough(Method::exact)), 1e-12);
}

TEST(JunctionTree, EqualsBruteForceWhereProductsUnderflow) {
  for_all_seeds(20, 1e-10, [](auto seed) {
    const Model model = generate({.coupling = Coupling::pm,
                                  .variables = 10,
                                  .degree = 5,
                                  .beta = 300,
                                  .field_deviation = 1,
                                  .seed = seed});
    return error_of(model, thorough(Method::exact));
  });
}

TEST(JunctionTree, KnowsItsMemoryBeforeItRuns) {
  const Model model = generate({.kind = GraphKind::grid, .rows = 12, .columns = 12});
  const Graph graph = Reduction(model, {}).components().front().graph;
  const auto bytes = static_cast<std::uint64_t>(plan_exact(graph, 1 << 30, 0, Deadline()).bytes);
  EXPECT_GT(bytes, sizeof(double) << 11);  // No separator of a grid's middle is smaller.
  EXPECT_EQ(infer(model, {.method = Method::exact, .exact = {bytes}}).error_estimate, 0);
  EXPECT_THAT([&] { return infer(model, {.method = Method::exact, .exact = {bytes - 1}}); },
              throws<LimitError>("the exact solver needs"));
}

}  // namespace
}  // namespace cavity::testing
