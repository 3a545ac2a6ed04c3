// Files. A path of "-" is standard input. Input may be gzipped, and in UTF-8 or UTF-16.
// A bad file gives an InputError that names the line, what was expected and what was found.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cavity/evidence.h"
#include "cavity/model.h"

namespace cavity {

enum class ModelFormat {
  uai,
  fg,  ///< libDAI's factor graphs.
  bif,
  xmlbif,
  net,    ///< Hugin's. Read only.
  ising,  ///< An edge list: `i j J`, with `i i h` for a field. Read only.
  alist,  ///< The parity checks of a binary code. Read only.
};

inline constexpr std::array kModelFormats = {
    ModelFormat::uai, ModelFormat::fg,    ModelFormat::bif,  ModelFormat::xmlbif,
    ModelFormat::net, ModelFormat::ising, ModelFormat::alist};

[[nodiscard]] std::string_view name_of(ModelFormat format);

/// Whether the numbers of an edge list stand in the exponent of the probability, or in the energy.
enum class Sign {
  plus,   ///< P ~ exp(+beta J s s + h s): a positive J aligns its spins.
  minus,  ///< P ~ exp(-beta J s s - h s): a positive J opposes them, as in a cut.
};

[[nodiscard]] std::string_view name_of(Sign sign);

/// An edge list means P ~ exp(beta sum J s s + sum (h + field) s), with states named -1 and +1.
struct IsingOptions {
  double beta = 1;
  /// On every spin. `sign` does not change it.
  double field = 0;
  Sign sign = Sign::plus;
  /// Whether beta multiplies h and `field` too.
  bool beta_on_fields = false;

  bool operator==(const IsingOptions&) const = default;
};

struct ReadOptions {
  /// Left out, the content tells, and the file's extension only where that is in doubt.
  std::optional<ModelFormat> format{};
  /// Refused with any other format, unless it is left as it is.
  IsingOptions ising{};
};

/// What a reader found, beside the model.
struct ReadReport {
  ModelFormat format = ModelFormat::uai;
  /// What was odd but readable.
  std::vector<std::string> warnings{};
};

/// Reads a model in any of the formats. The factors keep the file's order. In a Bayesian network
/// each has its child last, and rows that are scaled to sum to 1.
[[nodiscard]] Model read_model(const std::filesystem::path& path, const ReadOptions& options = {},
                               ReadReport* report = nullptr);

/// Reads UAI evidence for `model`. What is odd but readable is appended to `warnings`, if given.
[[nodiscard]] Evidence read_evidence(const std::filesystem::path& path, const Model& model,
                                     std::vector<std::string>* warnings = nullptr);

/// Reads the marginals of `model` from a UAI `MAR` file.
[[nodiscard]] std::vector<std::vector<double>> read_marginals(const std::filesystem::path& path,
                                                              const Model& model);

/// The text of a file with the same distribution, and numbers that read back exactly. What else the
/// format cannot keep is appended to `losses`, if given. Throws InputError if the format is read
/// only, or is for Bayesian networks and the model is not one.
[[nodiscard]] std::string to_text(const Model& model, ModelFormat format,
                                  std::vector<std::string>* losses = nullptr);

/// The format that a name such as model.bif or model.bif.gz stands for, if any.
[[nodiscard]] std::optional<ModelFormat> format_by_extension(const std::filesystem::path& path);

/// Short for the UAI format. That of evidence has no place for likelihoods, and refuses them.
[[nodiscard]] std::string to_uai(const Model& model);
[[nodiscard]] std::string to_uai(const Evidence& evidence);

/// Writes a file whole or not at all: on failure an earlier file at `path` is left as it was.
void write_file(const std::filesystem::path& path, std::string_view text);

}  // namespace cavity
