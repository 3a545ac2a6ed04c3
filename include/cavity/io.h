// Files. A path of "-" is standard input. Input may be gzipped, and in UTF-8 or UTF-16.
// A bad file gives an InputError that names the line, what was expected and what was found.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "cavity/evidence.h"
#include "cavity/model.h"

namespace cavity {

/// Reads a model in the UAI format.
[[nodiscard]] Model read_model(const std::filesystem::path& path);

/// Reads UAI evidence for `model`. What is odd but readable is appended to `warnings`, if given.
[[nodiscard]] Evidence read_evidence(const std::filesystem::path& path, const Model& model,
                                     std::vector<std::string>* warnings = nullptr);

/// Reads the marginals of `model` from a UAI `MAR` file.
[[nodiscard]] std::vector<std::vector<double>> read_marginals(const std::filesystem::path& path,
                                                              const Model& model);

/// The text of a UAI file, with numbers that read back exactly. The format has no names.
[[nodiscard]] std::string to_uai(const Model& model);
[[nodiscard]] std::string to_uai(const Evidence& evidence);

/// Writes a file whole or not at all: on failure an earlier file at `path` is left as it was.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace cavity
