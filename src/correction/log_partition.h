#pragma once

#include "base/meter.h"
#include "bp/bp_solver.h"

namespace cavity {

/// ln Z of a masked problem, one order more accurate than `lower` gives it.
///
/// Open the variables of a loop cutset one by one, from G_0, the problem, to a forest G_n. Then
/// ln Z = ln Z(G_n) + sum over t of [ln Z(G_t) - ln Z(G_t+1)]. Each Z(G_t) is summed over the
/// clamped states of the variable that is opened next, which takes the loops through it exactly.
/// Opening leaves BP's fixed point as it is, so the error of `lower` on all other loops cancels in
/// each difference. `bp` is that fixed point. Only `outcome` and `log_z` are set.
Answer log_partition(const Graph& graph, const Solver& lower, const Mask& mask,
                     const FixedPoint& bp, const ProgressSink& progress);

}  // namespace cavity
