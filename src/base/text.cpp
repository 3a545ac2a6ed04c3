#include "base/text.h"

#include <iconv.h>

#include <cstdint>
#include <string>

namespace cavity {

bool is_utf8(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; }))
    return true;
  iconv_t converter = iconv_open("UTF-16LE", "UTF-8");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return true;
  std::string narrow(text);
  std::string wide(2 * text.size(), '\0');
  char* input = narrow.data();
  char* output = wide.data();
  std::size_t input_left = narrow.size();
  std::size_t output_left = wide.size();
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  return input_left == 0;
}

}  // namespace cavity
