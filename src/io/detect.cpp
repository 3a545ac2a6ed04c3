// Tells the formats apart by their content.
#include <algorithm>
#include <initializer_list>

#include "base/text.h"
#include "io/formats.h"
#include "io/lines.h"
#include "io/tokens.h"

namespace cavity {
namespace {

// The first word, after comments of any format.
std::string_view first_word(std::string_view text) {
  for (text = trimmed(text); !text.empty(); text = trimmed(text)) {
    const bool is_block = text.starts_with("/*");
    if (!is_block && !text.starts_with("//") && text[0] != '#' && text[0] != '%') break;
    const std::size_t end = is_block ? text.find("*/", 2) : text.find_first_of("\r\n");
    text.remove_prefix(end == std::string_view::npos ? text.size() : end + (is_block ? 2 : 0));
  }
  return text.substr(0, text.find_first_of(" \t\r\n{(\"#%"));
}

std::optional<ModelFormat> by_keyword(std::string_view text) {
  const std::string_view word = first_word(text);
  const auto is_one_of = [&](std::initializer_list<std::string_view> keywords) {
    return std::ranges::any_of(keywords,
                               [&](std::string_view k) { return equal_in_any_case(word, k); });
  };
  if (word.starts_with('<')) return ModelFormat::xmlbif;
  if (is_one_of({"markov", "bayes"})) return ModelFormat::uai;
  // The title of an edge list may start with such a word too.
  if (text.find('{') == std::string_view::npos) return {};
  if (is_one_of({"network", "variable", "probability"})) return ModelFormat::bif;
  if (is_one_of({"net", "class", "node", "discrete", "continuous", "potential"}))
    return ModelFormat::net;
  return {};
}

// An alist starts with n and m, mostly goes on with the two largest degrees, and has a line for
// each bit. `lines` is at the first line.
ModelFormat code_or_edges(Lines lines) {
  const std::size_t header = lines.size();
  double bits = 0;
  parse_number(lines.fields()[0], bits);
  if (header > 3 || !lines.next()) return ModelFormat::ising;
  const bool has_degrees = lines.size() == 2;
  const bool could_be_pairs = lines.fields()[0] == "2";
  double rest = 1;
  std::size_t widest = 0;
  for (; lines.next(); ++rest) widest = std::max(widest, lines.size());
  if (widest > 3 && (has_degrees || (header == 2 && rest == bits))) return ModelFormat::alist;
  if (header == 3 || !has_degrees || rest < bits + 1) return ModelFormat::ising;
  if (widest == 3) return ModelFormat::alist;
  if (rest == bits + 1 && could_be_pairs) {
    lines.fail("this could be an edge list or a short alist; name the format, ising or alist");
  }
  return ModelFormat::ising;
}

}  // namespace

ModelFormat detect_format(const TextFile& file, std::optional<ModelFormat> by_name) {
  if (const auto format = by_keyword(file.text)) return *format;
  Lines lines(file);
  constexpr int kMostTitleLines = 10;
  int titles = 0;
  while (lines.next() && lines.is_title() && titles < kMostTitleLines) ++titles;
  const bool has_numbers = lines.size() > 0 && !lines.is_title();
  // The reader of the format that the name promises can say best what is wrong.
  if (by_name && (!has_numbers || lines.size() == 1 || by_name == ModelFormat::alist ||
                  by_name == ModelFormat::ising))
    return *by_name;
  if (!has_numbers || (titles > 0 && lines.size() == 1)) {
    const std::string_view word = first_word(file.text);
    file.fail(word.empty() ? 0 : file.offset_of(word),
              mismatch("a model: UAI (MARKOV or BAYES), libDAI's fg, BIF, XMLBIF, Hugin's net, an "
                       "edge list or an alist",
                       word));
  }
  if (lines.size() == 1) return ModelFormat::fg;
  return titles > 0 ? ModelFormat::ising : code_or_edges(lines);
}

}  // namespace cavity
