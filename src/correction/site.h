#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "correction/overlaps.h"
#include "correction/region.h"
#include "correction/survey.h"

namespace cavity {

/// What is left out is chosen for each variable.
struct CorrectionPlan {
  std::optional<Truncation> truncation;
  std::optional<Update> update;
  Estimator estimator = Estimator::clamping;
};

/// All that the correction holds on one free variable.
struct Site {
  Neighbourhood around;
  /// Empty if the variable's cavity is out of reach, and it keeps BP's answer.
  std::optional<CavityShape> shape{};
  Update update = Update::multiplicative;
  /// For Truncation::linear.
  std::vector<OverlapGroup> groups{};

  Outcome outcome = Outcome::converged;
  std::vector<double> moments{};
  /// For each state of each source in turn, the derivative of the moments. Empty where it is zero.
  std::vector<std::vector<double>> moment_slopes{};
};

/// A site for each free variable, with its choices made. Throws LimitError if the plan cannot be
/// obeyed.
std::vector<Site> plan_sites(const Graph& graph, const Mask& mask, int order,
                             const CorrectionPlan& plan);

/// Of a site that has a shape. The region refers to the site.
template <class Real>
std::unique_ptr<Region<Real>> make_region(const Site& site, std::vector<Real> field,
                                          std::vector<Real> moments);

}  // namespace cavity
