#include <fmt/format.h>

#include "cavity/errors.h"
#include "io/reports.h"

namespace cavity {
namespace {

std::string describe(const CaReport& ca) {
  std::vector<std::string> truncations;
  for (const auto& [truncation, count] : {std::pair(Truncation::none, ca.whole_tables),
                                          std::pair(Truncation::cumulant, ca.cumulant_tables),
                                          std::pair(Truncation::linear, ca.linear_cavities)}) {
    if (count > 0) truncations.push_back(fmt::format("{} at {}", name_of(truncation), count));
  }
  std::string text = fmt::format("CA[{}]", ca.order);
  if (ca.base != Base::bp) text += fmt::format(" on the {} base", name_of(ca.base));
  if (truncations.empty()) return text;
  return fmt::format("{} ({}, {}, truncation {} variables)", text, name_of(ca.estimator),
                     name_of(ca.update), fmt::join(truncations, " and "));
}

}  // namespace

std::string summary(const Result& result) {
  if (result.method == Method::exact) return fmt::format("exact, in {:.3g} s", result.seconds);
  const std::string method = result.ca ? describe(*result.ca) : "BP";
  if (result.error_estimate == 0) {
    return fmt::format("{}: exact, as no loops are left, in {:.3g} s", method, result.seconds);
  }
  const std::string_view ending = result.status == Status::converged       ? "converged"
                                  : result.status == Status::not_converged ? "NOT CONVERGED"
                                                                           : "TIMED OUT";
  return fmt::format("{}: {} after {} sweeps, residual {:.1e}, in {:.3g} s", method, ending,
                     result.iterations, result.residual, result.seconds);
}

std::string report(const Model& model, const Result& result, const ReportOptions& options) {
  if (result.marginals.size() != model.variable_count()) {
    throw InputError("the result is not an answer for this model");
  }
  switch (options.format) {
    case ReportFormat::json: return json_report(model, result, options.read_seconds);
    case ReportFormat::uai: return uai_report(result, options.task);
    case ReportFormat::csv: return csv_report(model, result, options.task);
    case ReportFormat::table: break;
  }
  return table_report(model, result);
}

std::string_view name_of(ReportFormat format) {
  switch (format) {
    case ReportFormat::table: return "table";
    case ReportFormat::json: return "json";
    case ReportFormat::uai: return "uai";
    case ReportFormat::csv: return "csv";
  }
  return "unknown";
}

}  // namespace cavity
