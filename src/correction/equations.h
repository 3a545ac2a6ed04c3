#pragma once

#include <memory>
#include <vector>

#include "bp/bp_solver.h"
#include "correction/site.h"

namespace cavity {

/// The cavity equations of one problem, solved by sweeps over its regions.
///
/// A region that turns invalid is weakened, and in the end dropped. A site with no region keeps
/// BP's messages and BP's marginal.
template <class Real>
class Equations {
 public:
  using Regions = std::vector<std::unique_ptr<Region<Real>>>;

  /// `regions` has an entry, which may be null, for each of the `sites`.
  Equations(const Graph& graph, const FixedPoint& bp, std::span<const Site> sites, Regions regions);

  /// Throws OutOfTime.
  Pace solve(const StoppingRule& rule, const Deadline& deadline, const ProgressSink& progress = {});

  /// A valid distribution.
  [[nodiscard]] std::vector<Real> marginal(Index variable);
  /// The mean of what its variables' regions make of it; empty if none has a valid answer.
  /// For a problem with no clamps.
  [[nodiscard]] std::vector<Real> factor_marginal(Index factor);

  /// Sites whose correction was scaled down or left out.
  [[nodiscard]] std::size_t weakened() const;
  /// Whether a region, or a marginal asked for so far, turned out invalid beyond repair.
  [[nodiscard]] bool any_dropped() const { return any_dropped_; }
  /// Whether some site has no region.
  [[nodiscard]] bool keeps_bp() const;

 private:
  void send(std::size_t site);
  void fill_from_bp(const Neighbourhood& around, std::span<Real> own) const;
  double sweep(bool backward, double damping);
  double marginal_change();

  const Graph& graph_;
  const FixedPoint& bp_;
  std::span<const Site> sites_;
  Regions regions_;
  std::vector<bool> weakened_;
  bool any_dropped_ = false;
  Scope site_of_;
  /// For each site, the `own` of each of its neighbours.
  Ragged<Real> inboxes_;
  /// For each site and slot, where in the inboxes its message to that neighbour goes.
  Ragged<Index> addresses_;
  std::vector<Real> outbox_;
  std::vector<std::vector<Real>> last_marginals_;
};

}  // namespace cavity
