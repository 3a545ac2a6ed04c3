#include <nlohmann/json.hpp>

#include "support/checks.h"
#include "support/files.h"

namespace cavity::testing {
namespace {

using ::testing::HasSubstr;

std::string example(const std::string& name) {
  return "'" CAVITY_SOURCE_DIR "/examples/" + name + "' ";
}

TEST(Command, ObservesWeighsAndQueriesByName) {
  const Finished run =
      run_command("infer " + example("garden.bif") +
                  "--observe season=wet --likelihood rain=1,3 --query rain --format json");
  ASSERT_EQ(run.status, 0) << run.err;
  const auto json = nlohmann::json::parse(run.out);
  EXPECT_EQ(json["variables"].dump(), R"(["rain"])");
  EXPECT_EQ(json["indices"].dump(), "[1]");
  EXPECT_NEAR(json["marginals"][0][1], 2.1 / 2.4, 1e-12);
  const Finished misspelt = run_command("infer " + example("garden.bif") + "--observe sprinker=on");
  EXPECT_EQ(misspelt.status, 2);
  EXPECT_THAT(misspelt.err, HasSubstr("did you mean 'sprinkler'?"));
  EXPECT_EQ(run_command("infer - --observe 'a=>=7.5'", sample("bif/good-rows")).status, 0);
}

TEST(Command, ConvertSaysWhatItCannotKeepAndLeavesNoFileIfItFails) {
  const Scratch scratch;
  EXPECT_EQ(run_command("convert " + example("garden.bif") + scratch.path("a.xml")).err, "");
  EXPECT_EQ(read_model(scratch.path("a.xml")).variable_name(2), "sprinkler");
  EXPECT_THAT(run_command("convert " + example("garden.bif") + "- --format fg").err,
              HasSubstr("keeps no names"));
  EXPECT_EQ(run_command("convert " + example("petersen.uai") + scratch.path("b.bif")).status, 2);
  EXPECT_FALSE(std::filesystem::exists(scratch.path("b.bif")));
}

TEST(Command, StatesTheConventionOfAnEdgeList) {
  const Finished run = run_command("infer - --beta 0.5 --sign minus --field -1", "1 2 1\n");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.err, HasSubstr("a positive J opposes its spins"));
}

TEST(Command, DecodesFramesAndSyndromes) {
  const std::string command = "decode " + example("hamming.alist");
  const Finished run =
      run_command(command + "--format json", "2 -0.4 2 2 2 2 2\n-3,-3,-3,3,3,3,3\n");
  ASSERT_EQ(run.status, 0) << run.err;
  const auto frames = nlohmann::json::parse(run.out)["frames"];
  EXPECT_EQ(frames[0]["bits"].dump(), "[0,0,0,0,0,0,0]");
  EXPECT_EQ(frames[1]["bits"].dump(), "[1,1,1,0,0,0,0]");
  EXPECT_GT(frames[1]["posteriors"][0], 0.99);
  EXPECT_THAT(run_command(command + "--syndromes - --error-rate 0.05", "101\n").out,
              HasSubstr("bits  0000100"));
  EXPECT_THAT(run_command(command, "1 2 3 4 5 6 7\n1 2 3\n").err,
              HasSubstr(":2: expected a log-likelihood ratio for each of 7 bits"));
  EXPECT_EQ(run_command(command, "-inf inf inf inf inf inf inf\n").status, 3);
}

}  // namespace
}  // namespace cavity::testing
