#pragma once

#include "cavity/evidence.h"
#include "cavity/model.h"
#include "cavity/options.h"
#include "cavity/result.h"

namespace cavity {

/// Computes the marginals of `model` given `evidence`. Safe to call from several threads.
///
/// Throws InputError, LimitError or ZeroProbabilityError. Only Method::exact is sure to notice a
/// probability of zero. A failure to converge is no error: see Result::status.
[[nodiscard]] Result infer(const Model& model, const Evidence& evidence,
                           const Options& options = {});

/// The same with no evidence.
[[nodiscard]] Result infer(const Model& model, const Options& options = {});

}  // namespace cavity
