#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cavity/cavity.h"

namespace cavity::cli {

/// What `compare` found.
struct Comparison {
  struct Row {
    std::string method;
    /// A Status, or "refused".
    std::string status;
    std::optional<double> rms_error{};
    std::optional<double> max_error{};
    std::optional<double> hellinger{};
    std::optional<double> log_z{};
    std::optional<double> log_z_error{};
    std::optional<double> seconds{};
    std::optional<double> error_estimate{};
  };

  /// "exact", or the file of marginals.
  std::string reference;
  std::vector<Row> rows;
};

/// As a table, JSON or CSV.
std::string to_text(const Comparison& comparison, ReportFormat format);

}  // namespace cavity::cli
