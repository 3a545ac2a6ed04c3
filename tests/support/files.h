#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "cavity/io.h"

namespace cavity::testing {

/// A folder that is removed with all that is in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(std::string_view name) const { return folder_ / name; }
  /// Returns the file's path.
  [[nodiscard]] std::string file(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path folder_;
};

std::string contents_of(const std::filesystem::path& path);

/// Reads `text` as the file model.uai.
Model parse_model(std::string_view text);

/// Reads `text` as a file whose name says nothing of its format.
Model parse_any(std::string_view text, const ReadOptions& options = {},
                ReadReport* report = nullptr);

/// The message with which parse_any() refuses `text`; empty if it does not.
std::string refusal_of(std::string_view text, const ReadOptions& options = {});

/// Of a file in fuzz/corpus.
std::string sample(const std::string& name);

struct Finished {
  int status;
  std::string out;
  std::string err;
};

/// Runs the command through the shell, with `input` as its standard input, after any `launcher`.
Finished run_command(const std::string& arguments, std::string_view input = {},
                     std::string_view launcher = {});

}  // namespace cavity::testing
