#include <cstddef>
#include <cstdint>

#include "parsers.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cavity::fuzz::exercise(CAVITY_PARSER, {reinterpret_cast<const char*>(data), size});
  return 0;
}
