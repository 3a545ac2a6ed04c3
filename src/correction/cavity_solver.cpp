#include "correction/cavity_solver.h"

#include <algorithm>
#include <utility>

#include "base/logarithms.h"
#include "base/parallel.h"
#include "correction/equations.h"

#include "correction/measure.h"
#include "correction/table_region.h"

namespace cavity {
namespace {

bool has_region(const Site& site) { return site.shape && site.outcome != Outcome::impossible; }

Equations<double>::Regions plain_regions(std::span<Site> sites) {
  Equations<double>::Regions regions(sites.size());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    if (!has_region(sites[k])) continue;
    regions[k] = make_region(sites[k], sites[k].around.field, std::move(sites[k].moments));
  }
  return regions;
}

// Regions that carry the derivative by ln field(state) of the source, which is probe `number`.
Equations<Dual>::Regions probed_regions(std::span<const Site> sites, const Clamp& probe,
                                        std::size_t number) {
  Equations<Dual>::Regions regions(sites.size());
  for (std::size_t k = 0; k < sites.size(); ++k) {
    const Site& site = sites[k];
    if (!has_region(site)) continue;
    std::vector<Dual> field(site.around.field.begin(), site.around.field.end());
    if (site.around.centre == probe.variable) field[probe.state].slope = field[probe.state].value;
    std::vector<Dual> moments(site.moments.begin(), site.moments.end());
    const std::vector<double>& slopes = site.moment_slopes[number];
    for (std::size_t at = 0; at < slopes.size(); ++at) moments[at].slope = slopes[at];
    regions[k] = make_region(site, std::move(field), std::move(moments));
  }
  return regions;
}

bool all_converged(std::span<const Site> sites) {
  return std::ranges::all_of(sites, [](const Site& s) { return s.outcome == Outcome::converged; });
}

// A region that was dropped has left its equations unsolved. BP's convergence matters only where
// its answer is kept.
template <class Real>
bool settled(const Pace& pace, const Equations<Real>& equations, const FixedPoint& point) {
  return pace.converged() && !equations.any_dropped() &&
         (point.outcome == Outcome::converged || !equations.keeps_bp());
}

void count_choices(const Site& site, CaReport& report) {
  if (!site.shape) return;
  switch (site.shape->truncation) {
    case Truncation::none: ++report.whole_tables; break;
    case Truncation::cumulant: ++report.cumulant_tables; break;
    case Truncation::linear: ++report.linear_cavities; break;
  }
  ++(site.update == Update::additive ? report.additive_updates : report.multiplicative_updates);
}

}  // namespace

CavitySolver::CavitySolver(const BpSolver& bp, std::vector<const Solver*> lower,
                           const CorrectionPlan& plan, const StoppingRule& rule,
                           const Deadline& deadline)
    : graph_(bp.graph()),
      bp_(bp),
      lower_(std::move(lower)),
      plan_(plan),
      rule_(rule),
      deadline_(deadline) {
  rule_.abandon_stalled = true;
}

std::vector<Site> CavitySolver::plan_sites(const Mask& mask) const {
  return cavity::plan_sites(graph_, mask, static_cast<int>(lower_.size()), plan_);
}

std::optional<Index> CavitySolver::measure(const Query& query, const FixedPoint& point,
                                           std::span<Site> sites,
                                           const ProgressSink& progress) const {
  measure_sites(graph_, lower_, query, point.start, plan_.estimator, sites, progress);
  if (!graph_.has_zeros() || !graph_.underflow_free()) return std::nullopt;
  for (const Site& site : sites) {
    const bool whole_table = site.shape && site.shape->truncation == Truncation::none &&
                             plan_.estimator == Estimator::clamping;
    if (site.outcome == Outcome::impossible ||
        (whole_table && !any_state_possible(site.around, site.moments))) {
      return site.around.centre;
    }
  }
  return std::nullopt;
}

Correction CavitySolver::correct(const FixedPoint& point, std::vector<Site> sites,
                                 bool with_factors, const ProgressSink& progress) const {
  if (const auto variable = measure(Query{}, point, sites, progress))
    throw NoPossibleState(*variable);
  Equations<double> equations(graph_, point, sites, plain_regions(sites));
  const Pace pace = equations.solve(rule_, deadline_, progress);

  Correction correction{false, all_converged(sites), pace.sweeps(), pace.residual(), {}, {}};
  for (const Site& site : sites) {
    correction.beliefs.variables.push_back(equations.marginal(site.around.centre));
    count_choices(site, correction.report);
  }
  for (Index factor = 0; with_factors && factor < graph_.factor_count(); ++factor) {
    std::vector<double> belief = equations.factor_marginal(factor);
    correction.beliefs.factors.push_back(belief.empty() ? bp_.factor_belief(point, factor)
                                                        : std::move(belief));
  }
  correction.equations_converged = settled(pace, equations, point);
  correction.report.weakened = equations.weakened();
  return correction;
}

std::vector<Answer> CavitySolver::solve(std::span<const Query> queries, const Start& start) const {
  std::vector<Answer> answers(queries.size());
  parallel_for(queries.size(), [&](std::size_t k) { answers[k] = solve_one(queries[k], start); });
  return answers;
}

Answer CavitySolver::solve_one(const Query& query, const Start& start) const {
  // An order as high as the number of loops is exact already.
  const Index loops = MaskedGraph(graph_, query.mask).loop_count();
  if (loops < lower_.size()) {
    const Solver& enough = loops == 0 ? bp_ : *lower_[loops];
    return std::move(enough.solve({&query, 1}, start).front());
  }
  const FixedPoint point = bp_.fixed_point(query.mask, start);
  if (point.outcome == Outcome::impossible) return {Outcome::impossible, kLogZero, {}, {}};
  std::vector<Site> sites = plan_sites(query.mask);
  if (measure(query, point, sites, {})) return {Outcome::impossible, kLogZero, {}, {}};
  Answer answer;
  if (!query.sources.empty()) add_responses(query, point, sites, answer);
  Equations<double> equations(graph_, point, sites, plain_regions(sites));
  const Pace pace = equations.solve(rule_, deadline_);

  for (const Index variable : query.wanted) {
    const std::vector<double> marginal = equations.marginal(variable);
    answer.marginals.insert(answer.marginals.end(), marginal.begin(), marginal.end());
  }
  if (!settled(pace, equations, point) || !all_converged(sites))
    answer.outcome = Outcome::not_converged;
  return answer;
}

// State 0 of a source needs no run, as the responses to all its states sum to zero.
void CavitySolver::add_responses(const Query& query, const FixedPoint& point,
                                 std::span<const Site> sites, Answer& answer) const {
  const std::size_t width = total_states(graph_, query.wanted);
  answer.responses.assign(total_states(graph_, query.sources) * width, 0.0);
  std::size_t first_row = 0;
  for (const Index source : query.sources) {
    for (Index x = 1; x < graph_.states(source); ++x) {
      const std::size_t row = first_row + x;
      Equations<Dual> equations(graph_, point, sites, probed_regions(sites, {source, x}, row));
      if (!settled(equations.solve(rule_, deadline_), equations, point)) {
        answer.outcome = Outcome::not_converged;
      }
      std::size_t column = 0;
      for (const Index variable : query.wanted) {
        for (const Dual& probability : equations.marginal(variable)) {
          answer.responses[row * width + column] = probability.slope;
          answer.responses[first_row * width + column++] -= probability.slope;
        }
      }
    }
    first_row += graph_.states(source);
  }
}

}  // namespace cavity
