#include <cmath>
#include <filesystem>
#include <numbers>

#include "support/checks.h"
#include "support/files.h"

namespace cavity::testing {
namespace {

/// Models with known answers, from a folder `shared` beside the project. Skipped where it is
/// absent.
class PublicModels : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(path("reference"))) GTEST_SKIP() << "no folder of public models";
  }
  static std::string path(const std::string& name) {
    return CAVITY_SOURCE_DIR "/../shared/" + name;
  }

  struct Errors {
    Distance marginals;
    double log_z;
  };

  static Errors on_reference(const std::string& name, const Options& options,
                             const std::string& answer = "exact", double log_z = 0) {
    const Model model = read_model(path("reference/" + name + ".uai"));
    const Result result = infer(model, options);
    EXPECT_EQ(result.status, Status::converged) << name;
    return {distance(result.marginals,
                     read_marginals(path("reference/" + name + "." + answer + ".MAR"), model)),
            std::abs(result.log_z.value_or(0) - log_z)};
  }

  static Errors on_uai(const std::string& name, const Options& options) {
    const std::string file = path("models/uai/" + name + ".uai");
    const Model model = read_model(file);
    const Result result = infer(model, read_evidence(file + ".evid", model), options);
    EXPECT_EQ(result.status, Status::converged) << name;
    const double log_z = std::stod(contents_of(file + ".PR").substr(2)) * std::numbers::ln10;
    return {distance(result.marginals, read_marginals(file + ".MAR", model)),
            std::abs(result.log_z.value_or(0) - log_z)};
  }
};

TEST_F(PublicModels, FirstOrderGainsOnTheSparseModels) {
  struct Case {
    const char* name;
    double log_z;
    double error_of_pairs;
  };
  double log_gain = 0;
  for (const Case& known : {Case{"ferro-3reg-120", 120.459113483886, 1.3e-4},
                            Case{"glass-4reg-60", 56.054563084483, 5.8e-4},
                            Case{"three-state-3reg-60", 101.873070717780, 4.0e-5},
                            Case{"triple-factors-60", 54.820932157697, 7.7e-4}}) {
    const Errors corrected =
        on_reference(known.name, {.method = Method::ca, .task = Task::pr}, "exact", known.log_z);
    EXPECT_LT(corrected.marginals.rms, known.error_of_pairs) << known.name;
    log_gain +=
        std::log(on_reference(known.name, {.method = Method::bp}, "exact", known.log_z).log_z /
                 corrected.log_z);
  }
  EXPECT_GT(std::exp(log_gain / 4), 30);
}

TEST_F(PublicModels, SecondOrderGainsOnTheFerromagnet) {
  EXPECT_LT(
      on_reference("ferro-3reg-120", {.method = Method::ca, .ca = {.order = 2}}).marginals.rms,
      3e-6);
}

TEST_F(PublicModels, ResponsePropagationMatchesLibDai) {
  const Options options{.method = Method::ca,
                        .ca = {1, Truncation::cumulant, Estimator::response, Update::additive}};
  for (const char* name : {"ferro-3reg-120", "glass-4reg-60"}) {
    EXPECT_LT(on_reference(name, options, "libdai-mr").marginals.max, 1e-7) << name;
  }
}

TEST_F(PublicModels, TheJunctionTreeMatchesTheGivenAnswers) {
  for (const char* name : {"CSP_12", "Grids_12", "Pedigree_11", "Promedus_26", "relational_3",
                           "Alchemy_11", "Segmentation_11"}) {
    const Errors errors = on_uai(name, {.method = Method::exact});
    EXPECT_LT(std::max(errors.marginals.max, errors.log_z), 1e-10) << name;
  }
}

TEST_F(PublicModels, FirstOrderGainsOnCompetitionModels) {
  for (const char* name : {"Promedus_24", "Promedus_33", "Segmentation_12"}) {
    const Errors bp = on_uai(name, {.method = Method::bp});
    const Errors corrected = on_uai(name, {.method = Method::ca, .task = Task::pr});
    EXPECT_GT(bp.marginals.hellinger, 20 * corrected.marginals.hellinger) << name;
    EXPECT_GT(bp.log_z, corrected.log_z) << name;
  }
  EXPECT_GT(on_uai("ObjectDetection_11", {.method = Method::bp}).marginals.rms,
            4 * on_uai("ObjectDetection_11", {.method = Method::ca}).marginals.rms);
}

}  // namespace
}  // namespace cavity::testing
