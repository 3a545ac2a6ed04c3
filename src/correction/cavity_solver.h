#pragma once

#include <optional>
#include <vector>

#include "base/meter.h"
#include "bp/bp_solver.h"
#include "cavity/result.h"
#include "correction/site.h"

namespace cavity {

/// The answer for a whole graph.
struct Correction {
  /// Whether the equations converged, and whether all the cavity problems did.
  bool equations_converged = true;
  bool cavities_converged = true;
  int sweeps = 0;
  double residual = 0;
  Beliefs beliefs;
  /// Only the counts of variables are set.
  CaReport report;
};

/// CA[k]: a Solver that asks solvers of lower order about the cavities of each of its queries.
class CavitySolver final : public Solver {
 public:
  /// `lower` holds the solvers of order 0 to k - 1. Whatever the one of order 0 is, `bp` gives the
  /// starting points, and solves forests.
  CavitySolver(const BpSolver& bp, std::vector<const Solver*> lower, const CorrectionPlan& plan,
               const StoppingRule& rule, const Deadline& deadline);

  [[nodiscard]] std::vector<Answer> solve(std::span<const Query> queries,
                                          const Start& start) const override;
  [[nodiscard]] bool weighs() const override { return false; }
  [[nodiscard]] bool responds() const override { return true; }

  /// Throws LimitError, at once, if the plan cannot be obeyed.
  [[nodiscard]] std::vector<Site> plan_sites(const Mask& mask) const;

  /// Corrects BP's fixed point on the whole graph. Throws NoPossibleState or OutOfTime.
  [[nodiscard]] Correction correct(const FixedPoint& point, std::vector<Site> sites,
                                   bool with_factors, const ProgressSink& progress) const;

 private:
  [[nodiscard]] Answer solve_one(const Query& query, const Start& start) const;
  /// Returns a variable that the measurements prove to have no possible state, if there is one.
  std::optional<Index> measure(const Query& query, const FixedPoint& point, std::span<Site> sites,
                               const ProgressSink& progress) const;

  void add_responses(const Query& query, const FixedPoint& point, std::span<const Site> sites,
                     Answer& answer) const;

  const Graph& graph_;
  const BpSolver& bp_;
  std::vector<const Solver*> lower_;
  CorrectionPlan plan_;
  StoppingRule rule_;
  const Deadline& deadline_;
};

}  // namespace cavity
