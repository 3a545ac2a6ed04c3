#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "correction/overlaps.h"
#include "correction/region.h"
#include "correction/survey.h"

namespace cavity {

/// All that the correction holds on one free variable.
struct Site {
  Neighbourhood around;
  /// Empty if the variable's cavity is out of reach, and it keeps BP's answer.
  std::optional<CavityShape> shape{};
  /// For Truncation::linear.
  std::vector<OverlapGroup> groups{};

  Outcome outcome = Outcome::converged;
  std::vector<double> moments{};
  /// For each state of each source in turn, the derivative of the moments. Empty where it is zero.
  std::vector<std::vector<double>> moment_slopes{};
};

/// A site for each free variable, with the truncation that is `given` or else the one that suits
/// it. Throws LimitError if one that is given cannot be obeyed.
std::vector<Site> plan_sites(const Graph& graph, const Mask& mask, int order,
                             std::optional<Truncation> given, Estimator estimator);

/// Of a site that has a shape. The region refers to the site.
template <class Real>
std::unique_ptr<Region<Real>> make_region(const Site& site, std::vector<Real> field,
                                          std::vector<Real> moments, Update update);

}  // namespace cavity
