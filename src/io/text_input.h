#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "cavity/errors.h"
#include "cavity/limits.h"

namespace cavity {

struct TextFile {
  /// What messages call it.
  std::string name;
  /// UTF-8, with no byte-order mark.
  std::string text;

  /// `message`, after the name and the line that holds the byte at `offset`.
  [[nodiscard]] std::string located(std::size_t offset, std::string_view message) const;
  /// Of a view into `text`.
  [[nodiscard]] std::size_t offset_of(std::string_view part) const {
    return static_cast<std::size_t>(part.data() - text.data());
  }
  [[noreturn]] void fail(std::size_t offset, std::string_view message) const {
    throw InputError(located(offset, message));
  }

  /// Runs `action`, and adds the place to what it throws.
  template <class Action>
  auto locate_errors(std::size_t offset, const Action& action) const {
    try {
      return action();
    } catch (const LimitError& error) {
      throw LimitError(located(offset, error.what()));
    } catch (const InputError& error) {
      throw InputError(located(offset, error.what()));
    }
  }
};

/// The one place where input is read, decompressed and decoded. "-" is standard input.
TextFile read_text(const std::filesystem::path& path, std::size_t max_bytes = limits::kFileBytes);

}  // namespace cavity
