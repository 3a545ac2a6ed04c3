#pragma once

#include <cstdint>

#include "base/deadline.h"
#include "exact/contraction_tree.h"

namespace cavity {

/// Lowers the tree's work by simulated annealing over its rotations, after Kalachev, Panteleev and
/// Yung. A sweep tries one at each node. It starts at the inverse temperature `first_beta`, and
/// stops early at the deadline. The result may be worse than the start.
void anneal(ContractionTree& tree, std::size_t sweeps, double first_beta, std::uint64_t seed,
            const Deadline& deadline);

}  // namespace cavity
