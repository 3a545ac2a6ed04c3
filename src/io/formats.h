// The formats behind read_model(), to_text() and the other readers, one file each.
#pragma once

#include "cavity/decode.h"
#include "cavity/io.h"
#include "io/text_input.h"

namespace cavity {

using Remarks = std::vector<std::string>;

/// Throws InputError if the content is like none, or fits two and `by_name` does not decide.
ModelFormat detect_format(const TextFile& file, std::optional<ModelFormat> by_name);

Model parse_model(const TextFile& file, const ReadOptions& options, ReadReport& report);

Model parse_uai(const TextFile& file);
Model parse_fg(const TextFile& file);
Model parse_bif(const TextFile& file, Remarks& warnings);
Model parse_xmlbif(const TextFile& file, Remarks& warnings);
Model parse_hugin(const TextFile& file, Remarks& warnings);
Model parse_edge_list(const TextFile& file, const IsingOptions& options, Remarks& warnings);
Model parse_alist(const TextFile& file, Remarks& warnings);

Evidence parse_evidence(const TextFile& file, const Model& model, Remarks* warnings);
std::vector<std::vector<double>> parse_marginals(const TextFile& file, const Model& model);

std::vector<Frame> parse_llrs(const TextFile& file, const Model& code);
std::vector<Frame> parse_syndromes(const TextFile& file, const Model& code,
                                   std::span<const double> error_rates);
std::vector<double> parse_error_rates(const TextFile& file);

// The writers take a model of tables alone.

std::string write_uai(const Model& model);
std::string write_fg(const Model& model, Remarks& losses);
std::string write_bif(const Model& model, Remarks& losses);
std::string write_xmlbif(const Model& model, Remarks& losses);

}  // namespace cavity
