#pragma once

#include <span>
#include <vector>

#include "infer/ascent.h"

namespace cavity {

/// The probability of each valley, by its ln Z.
std::vector<double> weights_of(std::span<const Ascent> ascents);

/// The answer for the whole graph, with its errors. What it says of the method is from the first
/// valley, which is the heaviest.
PartialResult mix(const Graph& graph, std::span<const Ascent> ascents, double tolerance);

}  // namespace cavity
