#include "parsers.h"
#include "support/checks.h"
#include "support/files.h"

namespace cavity::testing {
namespace {

TEST(Corpus, EachParserTakesItsGoodFilesAndRefusesItsBadOnes) {
  for (const std::string_view parser : fuzz::kParsers) {
    int files = 0;
    for (const auto& entry : std::filesystem::directory_iterator(
             std::filesystem::path(CAVITY_SOURCE_DIR "/fuzz/corpus") / parser)) {
      const std::string text = contents_of(entry.path());
      EXPECT_EQ(fuzz::exercise(parser, text), entry.path().filename().string().starts_with("good"))
          << entry.path();
      for (std::size_t length = 0; length < text.size(); ++length)
        EXPECT_NO_THROW(fuzz::exercise(parser, text.substr(0, length)))
            << entry.path() << " cut at " << length;
      ++files;
    }
    EXPECT_GT(files, 1) << parser;
  }
}

}  // namespace
}  // namespace cavity::testing
