#include "solver/crew.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <iterator>
#include <numeric>
#include <queue>
#include <utility>

#include "base/deadline.h"
#include "base/parallel.h"
#include "cavity/errors.h"

namespace cavity {
namespace {

// A process sends kLeaving alone, or: the tasks' total cost, what it has counted, the number of its
// findings, and for each the variable, the outcome, the number of moments and the moments.
constexpr double kLeaving = -1;

constexpr std::array kCounters = {&Tally::runs, &Tally::failures, &Tally::undecayed};
using Counts = std::array<std::size_t, kCounters.size()>;

Counts counts_of(const Tally& tally) {
  Counts counts{};
  for (std::size_t k = 0; k < counts.size(); ++k) counts[k] = tally.*kCounters[k];
  return counts;
}

std::vector<double> pack(double total_cost, const Counts& before, const Counts& after,
                         std::span<const Finding> findings) {
  std::vector<double> letter{total_cost};
  const auto add = [&](auto number) { letter.push_back(static_cast<double>(number)); };
  for (std::size_t k = 0; k < before.size(); ++k) add(after[k] - before[k]);
  add(findings.size());
  for (const Finding& finding : findings) {
    add(finding.variable);
    add(static_cast<int>(finding.outcome));
    add(finding.moments.size());
    letter.insert(letter.end(), finding.moments.begin(), finding.moments.end());
  }
  return letter;
}

// Returns false if a process has left.
bool unpack(std::span<const double> letters, double total_cost, Counts& counts,
            std::vector<Finding>& findings) {
  for (auto at = letters.begin(); at != letters.end();) {
    if (*at == kLeaving) return false;
    if (*at++ != total_cost) throw InputError("the processes were not given the same options");
    const auto next = [&] { return static_cast<Index>(*at++); };
    for (std::size_t& count : counts) count += static_cast<std::size_t>(*at++);
    for (Index left = next(); left > 0; --left) {
      Finding& finding = findings.emplace_back(Finding{next(), static_cast<Outcome>(next()), {}});
      const Index size = next();
      finding.moments.assign(at, at + size);
      at += size;
    }
  }
  return true;
}

}  // namespace

void Crew::check_agreement(const Model& model, const Evidence& evidence) {
  if (alone()) return;
  std::uint64_t hash = model.variable_count();
  const auto mix = [&](std::uint64_t value) {
    hash = std::rotl((hash ^ value) * 0x9E3779B97F4A7C15U, 29);
  };
  for (std::size_t factor = 0; factor < model.factor_count(); ++factor) {
    for (const std::size_t variable : model.scope(factor)) mix(variable);
    for (const double entry : model.table(factor)) mix(std::bit_cast<std::uint64_t>(entry));
  }
  for (const auto& [variable, state] : evidence.observations()) mix(variable << 32 | state);
  const auto own = static_cast<double>(hash >> 12);
  for (const double other : team_->all_gather({&own, 1})) {
    if (other != own) throw InputError("the processes were not given the same model and evidence");
  }
}

// The dearest task first, each to the process that has least so far.
std::vector<std::size_t> Crew::own_tasks(std::span<const double> costs) const {
  std::vector<std::size_t> tasks(costs.size());
  std::iota(tasks.begin(), tasks.end(), 0);
  if (alone()) return tasks;
  std::ranges::stable_sort(tasks, std::greater(), [&](std::size_t task) { return costs[task]; });
  using Load = std::pair<double, std::size_t>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (std::size_t rank = 0; rank < team_->size(); ++rank) loads.emplace(0, rank);
  std::vector<std::size_t> own;
  for (const std::size_t task : tasks) {
    const auto [load, rank] = loads.top();
    loads.pop();
    loads.emplace(load + costs[task], rank);
    if (rank == team_->rank()) own.push_back(task);
  }
  return own;
}

std::vector<Finding> Crew::run(std::span<const double> costs, const Task& task, Tally& tally,
                               const ProgressSink& progress) {
  const std::vector<std::size_t> tasks = own_tasks(costs);
  Counts counts = counts_of(tally);
  std::vector<std::vector<Finding>> by_task(tasks.size());
  Meter meter(progress, "cavities", static_cast<double>(tasks.size()));
  try {
    parallel_for(tasks.size(), [&](std::size_t k) {
      by_task[k] = task(tasks[k]);
      meter.advance(1);
    });
  } catch (const OutOfTime&) {
    leave();
    throw;
  }
  std::vector<Finding> findings;
  for (std::vector<Finding>& part : by_task) std::ranges::move(part, std::back_inserter(findings));
  if (alone()) return findings;

  const double total_cost = std::accumulate(costs.begin(), costs.end(), 0.0);
  const std::vector<double> letter = pack(total_cost, counts, counts_of(tally), findings);
  findings.clear();
  dissolved_ = !unpack(team_->all_gather(letter), total_cost, counts, findings);
  if (dissolved_) throw OutOfTime();
  for (std::size_t k = 0; k < counts.size(); ++k) tally.*kCounters[k] = counts[k];
  std::ranges::sort(findings, {}, &Finding::variable);
  return findings;
}

double Crew::least(double own) {
  if (alone()) return own;
  const double agreed = std::ranges::min(team_->all_gather({&own, 1}));
  dissolved_ = agreed == kLeaving;
  return dissolved_ ? own : agreed;
}

void Crew::leave() {
  if (alone() || std::exchange(dissolved_, true)) return;
  static_cast<void>(team_->all_gather({&kLeaving, 1}));
}

}  // namespace cavity
