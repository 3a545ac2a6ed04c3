#pragma once

#include "cavity/result.h"

namespace cavity {

/// Throws InputError, naming the variable or factor, unless the model is binary and pairwise.
void check_spin_model(const Model& model);

/// `result` must hold the factor marginals.
SpinObservables spin_observables(const Model& model, const Result& result);

}  // namespace cavity
