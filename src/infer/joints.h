#pragma once

#include "base/deadline.h"
#include "cavity/result.h"
#include "infer/solve_model.h"
#include "solver/crew.h"

namespace cavity {

/// Throws InputError unless each pair of Options::joints names two variables of the model.
void check_joints(const Model& model, const Options& options);

/// Fills Result::joints. A pair that shares a factor is read from that factor's marginal, which
/// `result` must hold. Any other pair takes one more run for each state of one of its variables.
void add_joints(const Subject& subject, const Evidence& evidence, const Options& options,
                const Deadline& deadline, Crew& crew, Result& result);

/// The most runs that add_joints() makes.
double most_runs_for_joints(const Model& model, const Options& options);

}  // namespace cavity
