#include "bp/residual_schedule.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "base/distribution.h"

namespace cavity {
namespace {

class ResidualSchedule {
 public:
  ResidualSchedule(const Graph& graph, std::span<double> messages)
      : graph_(graph), messages_(messages), urgencies_(graph.variable_count(), 1) {
    for (Index variable = 0; variable < graph.variable_count(); ++variable)
      queue_.emplace(1, variable);
  }

  [[nodiscard]] double urgency() const { return queue_.rbegin()->first; }

  void update_most_urgent() {
    const Index variable = queue_.rbegin()->second;
    set_urgency(variable, 0);
    const ScopeView factors = graph_.factors_of(variable);
    const Index states = graph_.states(variable);
    incoming_.assign(factors.size() * states, 0.0);
    fresh_.resize(incoming_.size());
    product_.assign(graph_.fields()[variable].begin(), graph_.fields()[variable].end());
    for (std::size_t k = 0; k < factors.size(); ++k) {
      receive(factors[k], variable, &incoming_[k * states]);
      std::ranges::copy(product_, &fresh_[k * states]);
      multiply(product_, &incoming_[k * states]);
    }
    product_.assign(states, 1.0);
    for (Index k = count_of(factors); k-- > 0;) {
      const std::span<double> fresh(&fresh_[k * states], states);
      if (multiply(fresh, product_.data())) send(variable, k, fresh);
      multiply(product_, &incoming_[k * states]);
    }
  }

 private:
  static bool multiply(std::span<double> product, const double* factor) {
    for (double& value : product) value *= *factor++;
    return normalise(product, 0);
  }

  void set_urgency(Index variable, double urgency) {
    auto entry = queue_.extract({std::exchange(urgencies_[variable], urgency), variable});
    entry.value().first = urgency;
    queue_.insert(std::move(entry));
  }

  void receive(Index factor, Index variable, double* message) {
    const ScopeView scope = graph_.scope(factor);
    table_.assign(graph_.tables()[factor].begin(), graph_.tables()[factor].end());
    const auto visit = [&](Index member, const auto& visitor) {
      for_each_entry(table_.size(), stride_of(scope, member, graph_.states()),
                     graph_.states(member), visitor);
    };
    for (std::size_t k = 0; k < scope.size(); ++k) {
      const double* heard = &messages_[graph_.message_start(graph_.edges_of_factor(factor)[k])];
      if (scope[k] != variable)
        visit(scope[k], [&](std::size_t at, Index x) { table_[at] *= heard[x]; });
    }
    visit(variable, [&](std::size_t at, Index x) { message[x] += table_[at]; });
  }

  // A strong factor can magnify a small probability, so the change is relative.
  void send(Index variable, Index k, std::span<const double> fresh) {
    constexpr double kSmall = 1e-6;
    double* message = &messages_[graph_.message_start(graph_.first_edge(variable) + k)];
    double change = 0;
    for (const double value : fresh) {
      change = std::max(change, std::abs(value - *message) / (value + *message + kSmall));
      *message++ = value;
    }
    for (const Index other : graph_.scope(graph_.factors_of(variable)[k])) {
      if (other != variable) set_urgency(other, urgencies_[other] + change);
    }
  }

  const Graph& graph_;
  std::span<double> messages_;
  std::vector<double> urgencies_;
  std::set<std::pair<double, Index>> queue_;
  std::vector<double> table_;
  std::vector<double> incoming_;
  std::vector<double> fresh_;
  std::vector<double> product_;
};

}  // namespace

int follow_residuals(const Graph& graph, std::span<double> messages, double tolerance, int sweeps,
                     const Deadline& deadline) {
  ResidualSchedule schedule(graph, messages);
  for (int sweep = 1; sweep <= sweeps; ++sweep) {
    for (Index update = 0; update < graph.variable_count(); ++update) {
      if (schedule.urgency() <= tolerance || deadline.passed()) return sweep;
      schedule.update_most_urgent();
    }
  }
  return sweeps;
}

}  // namespace cavity
