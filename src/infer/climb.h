#pragma once

#include "infer/methods.h"

namespace cavity {

/// The best approximation that the `budget` allows: BP in each valley, and then order after order.
/// Only the first run of BP goes past the budget.
PartialResult approximate(const Job& job, const Deadline& budget);

}  // namespace cavity
