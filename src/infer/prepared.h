#pragma once

#include <optional>

#include "base/table.h"
#include "cavity/result.h"

namespace cavity {

/// What is known of a model before its evidence is.
struct Prepared {
  explicit Prepared(const Model& given);

  /// What the solvers get. Its first variables and factors are the model's.
  [[nodiscard]] const Model& tables() const { return without_checks ? *without_checks : model; }

  /// The same with the soft evidence. Empty if there is none.
  [[nodiscard]] std::optional<Model> weighed(const Evidence& evidence) const;

  /// Takes out of an answer what does not belong to the model.
  void trim(Result& result) const;

  const Model& model;
  std::optional<Model> without_checks;
  /// For each variable of tables(), its turn in a good elimination order. May be empty.
  Scope turns;
};

Result infer(const Prepared& prepared, const Evidence& evidence, const Options& given);

}  // namespace cavity
