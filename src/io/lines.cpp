#include "io/lines.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"
#include "io/tokens.h"

namespace cavity {
namespace {

bool is_mark(char c) { return c == ',' || c == ';'; }
bool is_gap(char c) { return is_blank(c) || is_mark(c) || c == '"'; }

bool is_number(std::string_view field) {
  double value = 0;
  return parse_number(field, value) != std::errc::invalid_argument;
}

// A spreadsheet's error stands where a number should, and must not hide its row.
bool starts_comment(std::string_view text) {
  constexpr std::array kErrors = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                  "#NUM!",   "#REF!", "#VALUE!"};
  return text[0] == '%' || (text[0] == '#' && std::ranges::none_of(kErrors, [&](const char* error) {
                              return text.starts_with(error);
                            }));
}

}  // namespace

bool Lines::next() {
  const std::string_view text = file_.text;
  fields_.clear();
  while (fields_.empty() && position_ < text.size()) {
    const std::size_t start = position_;
    std::size_t comment = std::string_view::npos;
    for (; position_ < text.size() && !is_line_end(text[position_]); ++position_) {
      if (starts_comment(text.substr(position_))) comment = std::min(comment, position_);
    }
    split(text.substr(start, std::min(comment, position_++) - start));
    if (!fields_.empty()) start_ = start;
  }
  return !fields_.empty();
}

void Lines::split(std::string_view line) {
  std::size_t comma_gaps = 0;
  has_empty_cell_ = false;
  for (std::size_t at = 0; at < line.size();) {
    std::size_t marks = 0;
    bool has_comma = false;
    for (; at < line.size() && is_gap(line[at]); ++at) {
      marks += is_mark(line[at]) ? 1 : 0;
      has_comma = has_comma || line[at] == ',';
    }
    if (at == line.size()) break;
    has_empty_cell_ = has_empty_cell_ || marks > (fields_.empty() ? 0 : 1);
    comma_gaps += has_comma ? 1 : 0;
    const std::size_t start = at;
    while (at < line.size() && !is_gap(line[at])) ++at;
    fields_.push_back(line.substr(start, at - start));
  }
  has_stray_comma_ = comma_gaps > 0 && comma_gaps + 1 < fields_.size();
}

std::size_t Lines::count_numbers() const {
  return static_cast<std::size_t>(std::ranges::count_if(fields_, is_number));
}

bool Lines::is_title() const {
  return 2 * count_numbers() <= size() &&
         !(size() > 1 && is_number(fields_[0]) && is_number(fields_[1]));
}

void Lines::check_separators() const {
  if (has_empty_cell_) fail("a cell is empty");
  if (has_stray_comma_)
    fail("commas stand between some numbers and not others; write decimals with a point");
}

double Lines::number(std::size_t field, std::string_view expected) const {
  double value = 0;
  const std::errc error = parse_number(fields_[field], value);
  if (error == std::errc::result_out_of_range) reject(field, expected, "a double cannot hold it");
  if (error != std::errc() || std::isnan(value)) reject(field, expected);
  return value;
}

std::size_t Lines::whole_number(std::size_t field, std::string_view expected) const {
  const double value = number(field, expected);
  if (value < 0 || value >= 0x1p53 || value != std::floor(value))
    reject(field, expected, "it must be a whole number from 0 up");
  return static_cast<std::size_t>(value);
}

void Lines::reject(std::size_t field, std::string_view expected, std::string_view remark) const {
  fail(mismatch(expected, fields_[field], remark));
}

}  // namespace cavity
