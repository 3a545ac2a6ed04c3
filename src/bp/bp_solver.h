#pragma once

#include <memory>

#include "base/meter.h"
#include "base/parallel.h"
#include "kernels/kernel.h"
#include "solver/solver.h"

namespace cavity {

/// Where BP ended on one problem.
struct FixedPoint {
  Outcome outcome = Outcome::converged;
  int sweeps = 0;
  double residual = 0;
  /// Bethe's.
  double log_z = 0;
  /// Laid out as the graph's fields; zero for variables that are not free.
  std::vector<double> marginals;
  std::vector<double> log_messages;
  /// For the problems that derive from this one.
  Start start;
};

/// Sum-product belief propagation, with one query in each vector lane.
class BpSolver final : public Solver {
 public:
  /// `weighing_tolerance` replaces that of the `rule` where a query wants only ln Z.
  BpSolver(const Graph& graph, const StoppingRule& rule, double weighing_tolerance,
           const Deadline& deadline);

  /// Gives up a query that no damping helps. Throws OutOfTime.
  [[nodiscard]] std::vector<Answer> solve(std::span<const Query> queries,
                                          const Start& start) const override;
  [[nodiscard]] bool weighs() const override { return true; }
  [[nodiscard]] bool responds() const override { return true; }

  /// Solves the whole graph from its fields alone. At the deadline it returns what it has.
  /// Throws NoPossibleState.
  [[nodiscard]] FixedPoint fixed_point(const ProgressSink& progress) const;

  /// Solves one problem, keeping all that there is to know of it. Throws OutOfTime.
  [[nodiscard]] FixedPoint fixed_point(const Mask& mask, const Start& start) const;

  /// The marginal of a factor at a fixed point.
  [[nodiscard]] std::vector<double> factor_belief(const FixedPoint& point, Index factor) const;
  [[nodiscard]] Beliefs beliefs(const FixedPoint& point, bool with_factors) const;

  [[nodiscard]] const Graph& graph() const { return graph_; }

 private:
  [[nodiscard]] std::unique_ptr<kernels::Kernel> make_kernel(kernels::Width width) const;
  [[nodiscard]] kernels::Run derived_run(const Start& start) const;
  [[nodiscard]] FixedPoint settle(const Mask& mask, const kernels::Run& run,
                                  kernels::Kernel& kernel) const;
  void solve_in_lanes(std::span<kernels::Problem> problems, const kernels::Run& run) const;

  const Graph& graph_;
  kernels::Layout layout_;
  StoppingRule rule_;
  double weighing_tolerance_;
  const Deadline& deadline_;
  mutable Pool<kernels::Kernel> wide_kernels_;
  mutable Pool<kernels::Kernel> narrow_kernels_;
};

}  // namespace cavity
