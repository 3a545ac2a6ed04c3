#pragma once

#include "base/deadline.h"
#include "base/table.h"
#include "cavity/result.h"
#include "solver/crew.h"

namespace cavity {

/// A model of tables alone.
struct Subject {
  const Model& model;
  /// As in Prepared.
  ScopeView turns{};
};

/// Reduces the model, solves its components apart, and puts their answers together: the marginals
/// of variables and factors, and ln Z. It uses the caller's threads.
Result solve_model(const Subject& subject, const Evidence& evidence, const Options& given,
                   const Deadline& deadline, Crew& crew);

}  // namespace cavity
