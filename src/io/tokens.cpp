#include "io/tokens.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace cavity {
namespace {

bool is_line_end(char c) { return c == '\n' || c == '\r'; }
bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::string in_words(const Expected& expected) {
  return fmt::format(fmt::runtime(expected.description), expected.number);
}

// Short, and with nothing that a terminal would act on.
std::string quoted(std::string_view token) {
  if (token.empty()) return "the end of the file";
  constexpr std::size_t kLongest = 40;
  std::string text = "'";
  for (const char c : token.substr(0, kLongest)) {
    const bool printable = c >= ' ' && c <= '~';
    text += printable ? std::string(1, c) : fmt::format("\\x{:02X}", static_cast<unsigned char>(c));
  }
  return text + (token.size() > kLongest ? "...'" : "'");
}

template <class Number>
std::errc parse(std::string_view token, Number& value) {
  if (token.starts_with('+') && !token.starts_with("+-")) token.remove_prefix(1);
  const char* last = token.data() + token.size();
  const auto [end, error] = std::from_chars(token.data(), last, value);
  return end == last ? error : std::errc::invalid_argument;
}

}  // namespace

void Tokens::skip_blanks() {
  const std::string& text = file_.text;
  while (position_ < text.size()) {
    if (text[position_] == '#') {
      while (position_ < text.size() && !is_line_end(text[position_])) ++position_;
    } else if (is_blank(text[position_])) {
      ++position_;
    } else {
      return;
    }
  }
}

bool Tokens::at_end() {
  skip_blanks();
  return position_ == file_.text.size();
}

std::string_view Tokens::next() {
  last_ = {};
  if (at_end()) return last_;
  const std::string_view text = file_.text;
  last_start_ = position_;
  while (position_ < text.size() && !is_blank(text[position_]) && text[position_] != '#') {
    ++position_;
  }
  last_ = text.substr(last_start_, position_ - last_start_);
  return last_;
}

std::size_t Tokens::count_remaining() const {
  Tokens rest = *this;
  std::size_t count = 0;
  while (!rest.next().empty()) ++count;
  return count;
}

bool Tokens::last_is(std::string_view keyword) const {
  return std::equal(last_.begin(), last_.end(), keyword.begin(), keyword.end(),
                    [](char c, char capital) { return c == capital || c == capital - 'A' + 'a'; });
}

std::size_t Tokens::whole_number(const Expected& expected) {
  std::size_t value = 0;
  const std::errc error = parse(next(), value);
  if (error == std::errc::result_out_of_range) return std::numeric_limits<std::size_t>::max();
  if (error != std::errc()) reject(expected);
  return value;
}

std::size_t Tokens::count(const Expected& expected, std::size_t limit) {
  const std::size_t value = whole_number(expected);
  if (value > limit) {
    throw LimitError(located(fmt::format("{} is {}, which passes the limit of {}",
                                         in_words(expected), quoted(last_), limit)));
  }
  return value;
}

std::size_t Tokens::index(const Expected& expected, std::size_t bound) {
  const std::size_t value = whole_number(expected);
  if (value >= bound) reject(expected, fmt::format("there are {}, numbered from 0", bound));
  return value;
}

double Tokens::weight(const Expected& expected) {
  double value = 0;
  const std::errc error = parse(next(), value);
  if (error == std::errc::result_out_of_range) reject(expected, "a double cannot hold it");
  if (error != std::errc()) {
    const bool has_comma = last_.find(',') != std::string_view::npos;
    reject(expected, has_comma ? "write decimals with a point, and separate with spaces" : "");
  }
  if (!std::isfinite(value) || value < 0) reject(expected, "it must be finite and not negative");
  return value + 0.0;  // Turns -0 into 0.
}

void Tokens::expect_end(const Expected& expected) {
  if (!next().empty()) reject(expected);
}

void Tokens::require_room(std::size_t tokens) const {
  // A short list is read instead, for a message that says where it breaks off.
  constexpr std::size_t kHarmless = 1 << 16;
  if (tokens > std::max(kHarmless, (file_.text.size() - position_) / 2)) {
    throw InputError(located(
        fmt::format("{} promises more numbers than the rest of the file holds", quoted(last_))));
  }
}

void Tokens::reject(const Expected& expected, std::string_view remark) const {
  throw InputError(located(fmt::format("expected {}, found {}{}{}", in_words(expected),
                                       quoted(last_), remark.empty() ? "" : ": ", remark)));
}

std::string Tokens::located(std::string_view message) const {
  const std::string& text = file_.text;
  std::size_t line = 1;
  for (std::size_t at = 0; at < last_start_; ++at) {
    if (text[at] == '\n' || (text[at] == '\r' && text[at + 1] != '\n')) ++line;
  }
  return fmt::format("{}:{}: {}", file_.name, line, message);
}

}  // namespace cavity
