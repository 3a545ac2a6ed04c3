#include <nlohmann/json.hpp>

#include <cmath>
#include <numbers>

#include "support/checks.h"
#include "support/files.h"

namespace cavity::testing {
namespace {

using ::testing::HasSubstr;

Model awkward_names() {
  Model model;
  model.add_factor({model.add_variable("say \"hi\"\n", {"(1, 20]", "=1+1", "-x"})}, {1, 1, 2});
  return model;
}

TEST(Report, CsvKeepsNamesAsText) {
  const Model model = awkward_names();
  const std::string text = report(model, infer(model), {ReportFormat::csv});
  EXPECT_THAT(text, HasSubstr("marginal,\"say \"\"hi\"\"\n\",\"(1, 20]\",0.25\n"));
  EXPECT_THAT(text, HasSubstr(",\"'=1+1\",0.25\n"));
  EXPECT_THAT(text, HasSubstr(",\"'-x\",0.5\n"));
}

TEST(Report, JsonKeepsNamesAndTheTableEscapesControlCharacters) {
  const Model model = awkward_names();
  const auto json = nlohmann::json::parse(report(model, infer(model), {ReportFormat::json}));
  EXPECT_EQ(json["variables"][0], "say \"hi\"\n");
  EXPECT_EQ(json["states"][0][1], "=1+1");
  EXPECT_THAT(report(model, infer(model)), HasSubstr("say \"hi\"\\x0A  (1, 20]: 0.25"));
}

TEST(Report, NumbersReadBackExactly) {
  const Model model = random_model(3, {.loops = 3});
  Options options = thorough(Method::ca);
  Result result = infer(model, options);
  const auto json = nlohmann::json::parse(report(model, result, {ReportFormat::json}));
  EXPECT_EQ(json["marginals"], nlohmann::json(result.marginals));
  EXPECT_EQ(json["factor_marginals"], nlohmann::json(result.factor_marginals));
  EXPECT_EQ(json["log_z"], result.log_z.value());
  const std::string csv = report(model, result, {ReportFormat::csv, Task::pr});
  EXPECT_EQ(std::stod(csv.substr(csv.rfind(',') + 1)), result.log_z);

  result.factor_marginals.clear();
  const std::string uai = report(model, result, {ReportFormat::uai, Task::pr});
  EXPECT_EQ(read_marginals(Scratch().file("m", uai), model), result.marginals);
  ASSERT_TRUE(uai.starts_with("PR\n"));
  EXPECT_EQ(std::stod(uai.substr(3)), *result.log_z / std::numbers::ln10);
}

TEST(WriteFile, ReplacesAFileThroughALinkAndLeavesNoDraft) {
  const Scratch scratch;
  std::filesystem::create_symlink(scratch.file("real", "old"), scratch.path("link"));
  write_file(scratch.path("link"), "new");
  EXPECT_EQ(contents_of(scratch.path("real")), "new");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path("")), {}), 2);
  EXPECT_THAT([&] { write_file(scratch.path("no/file"), ""); },
              throws<InputError>("cannot write it"));
}

}  // namespace
}  // namespace cavity::testing
