#pragma once

#include "infer/ladder.h"

namespace cavity {

/// ln Z of the ladder's graph, at the job's order and with that `cutoff`. Throws OutOfTime.
Answer corrected_log_z(const Job& job, const Ladder& ladder, const FixedPoint& point, double cutoff,
                       Tally& tally);

}  // namespace cavity
