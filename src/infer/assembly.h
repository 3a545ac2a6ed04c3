#pragma once

#include <vector>

#include "infer/methods.h"

namespace cavity {

/// The model's result, from those of its components.
Result assemble(const Reduction& reduction, const std::vector<Component>& components,
                std::vector<PartialResult> parts, const Options& options);

/// The root mean square over all entries, from the result's error for each variable.
double overall_error(const Result& result);

}  // namespace cavity
