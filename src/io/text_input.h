#pragma once

#include <filesystem>
#include <string>

#include "cavity/limits.h"

namespace cavity {

struct TextFile {
  /// What messages call it.
  std::string name;
  /// UTF-8, with no byte-order mark.
  std::string text;
};

/// The one place where input is read, decompressed and decoded. "-" is standard input.
TextFile read_text(const std::filesystem::path& path, std::size_t max_bytes = limits::kFileBytes);

}  // namespace cavity
