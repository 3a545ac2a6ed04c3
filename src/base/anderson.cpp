#include "base/anderson.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace cavity {
namespace {

constexpr int kMemory = 8;
using Weights = Eigen::Matrix<double, kMemory, 1>;

std::vector<double> difference(std::span<const double> a, std::span<const double> b) {
  std::vector<double> result(a.size());
  std::ranges::transform(a, b, result.begin(), std::minus());
  return result;
}

double dot(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

// Least squares, a little regularised, as successive steps are nearly parallel.
Weights best_mixture(const std::deque<std::vector<double>>& columns,
                     const std::deque<std::vector<double>>& products,
                     std::span<const double> target) {
  using Gram = Eigen::Matrix<double, kMemory, kMemory>;
  Gram gram = Gram::Identity();
  Weights overlaps = Weights::Zero();
  for (int a = 0; a < static_cast<int>(columns.size()); ++a) {
    overlaps(a) = dot(columns[a], target);
    for (int b = a; b < static_cast<int>(columns.size()); ++b)
      gram(a, b) = gram(b, a) = products[a][b - a];
    gram(a, a) *= 1 + 1e-10;
  }
  return gram.ldlt().solve(overlaps);
}

}  // namespace

void Anderson::extrapolate(std::span<const double> before, std::span<double> after) {
  std::vector<double> change = difference(after, before);
  if (!last_result_.empty()) {
    results_.push_front(difference(after, last_result_));
    changes_.push_front(difference(change, last_change_));
    if (results_.size() > kMemory) {
      results_.pop_back();
      changes_.pop_back();
      products_.pop_back();
    }
    std::vector<double>& products = products_.emplace_front();
    for (const std::vector<double>& older : changes_)
      products.push_back(dot(changes_.front(), older));
  }
  last_result_.assign(after.begin(), after.end());
  last_change_ = change;
  const Weights weights = best_mixture(changes_, products_, change);
  if (!weights.allFinite()) return;

  std::vector<double>& step = change;
  std::ranges::fill(step, 0.0);
  for (int k = 0; k < static_cast<int>(results_.size()); ++k) {
    for (std::size_t at = 0; at < step.size(); ++at) step[at] -= weights(k) * results_[k][at];
  }
  constexpr double kNegligible = 1e-14;
  double share = 1;
  for (std::size_t at = 0; at < step.size(); ++at) {
    if (share * step[at] < -0.9 * after[at] && after[at] > kNegligible)
      share = -0.9 * after[at] / step[at];
  }
  for (std::size_t at = 0; at < step.size(); ++at) {
    if (after[at] > kNegligible) after[at] += share * step[at];
  }
}

}  // namespace cavity
