#pragma once

#include <span>
#include <vector>

#include "infer/methods.h"

namespace cavity {

/// Runs the method on each component. Throws ZeroProbabilityError.
std::vector<PartialResult> solve_components(const Model& model, const Reduction& reduction,
                                            std::span<const Component> components,
                                            const Options& options, const Deadline& deadline,
                                            Crew& crew);

}  // namespace cavity
