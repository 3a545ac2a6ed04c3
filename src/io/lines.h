#pragma once

#include <string_view>
#include <vector>

#include "io/text_input.h"

namespace cavity {

/// Reads a file a line at a time, as fields between blanks, commas or semicolons. A field may stand
/// in quotes. Lines with no field are skipped, and so is all after `#` or `%`.
class Lines {
 public:
  explicit Lines(const TextFile& file) : file_(file) {}

  /// False at the end of the file.
  bool next();

  [[nodiscard]] const std::vector<std::string_view>& fields() const { return fields_; }
  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  /// How many of the fields are numbers.
  [[nodiscard]] std::size_t count_numbers() const;
  /// Whether it is mostly words. One that starts with two numbers is a damaged row instead.
  [[nodiscard]] bool is_title() const;
  /// Where the line starts.
  [[nodiscard]] std::size_t offset() const { return start_; }

  /// Refuses a line with an empty cell, or one whose commas may be decimal points.
  void check_separators() const;

  /// Not NaN, but maybe infinite.
  [[nodiscard]] double number(std::size_t field, std::string_view expected) const;
  /// From 0 to 2^53. It may be written as 7.0 or 7e+00, as arrays of floats are saved.
  [[nodiscard]] std::size_t whole_number(std::size_t field, std::string_view expected) const;

  [[noreturn]] void fail(std::string_view message) const { file_.fail(start_, message); }
  [[noreturn]] void reject(std::size_t field, std::string_view expected,
                           std::string_view remark = {}) const;

 private:
  void split(std::string_view line);

  const TextFile& file_;
  std::size_t start_ = 0;
  std::size_t position_ = 0;
  std::vector<std::string_view> fields_;
  bool has_empty_cell_ = false;
  bool has_stray_comma_ = false;
};

}  // namespace cavity
