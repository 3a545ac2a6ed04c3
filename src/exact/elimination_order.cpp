#include "exact/elimination_order.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <queue>
#include <utility>

#include "model/random.h"

namespace cavity {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::vector<Scope> sorted_neighbours(const Graph& graph) {
  std::vector<Scope> neighbours(graph.variable_count());
  for (Index variable = 0; variable < graph.variable_count(); ++variable) {
    Scope& list = neighbours[variable];
    for (const Index factor : graph.factors_of(variable)) {
      list.insert(list.end(), graph.scope(factor).begin(), graph.scope(factor).end());
    }
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
    std::erase(list, variable);
  }
  return neighbours;
}

class GreedyElimination {
 public:
  /// `noise` is the largest share by which a variable's score is randomly raised.
  GreedyElimination(const Graph& graph, double max_entries, double noise, Random& random)
      : states_(graph.states()),
        max_entries_(max_entries),
        neighbours_(sorted_neighbours(graph)),
        scores_(graph.variable_count(), kInfinity) {
    for (Index variable = 0; variable < graph.variable_count(); ++variable) {
      handicaps_.push_back(1 + noise * random.uniform());
      rescore(variable);
    }
  }

  /// Gives up once the order has more entries than `to_beat`.
  std::optional<EliminationOrder> run(double to_beat, const Deadline& deadline) {
    EliminationOrder order;
    double separator_entries = 0;
    while (!queue_.empty()) {
      const auto [score, variable] = queue_.top();
      queue_.pop();
      if (score != scores_[variable]) continue;
      const double entries = entry_count(neighbours_[variable], states_);
      order.entries += states_[variable] * entries;
      separator_entries += entries;
      // Merging cliques saves at most half of the separators' entries.
      if (order.entries >= to_beat || separator_entries > 2 * max_entries_) return std::nullopt;
      order.variables.push_back(variable);
      order.separators.push_back(eliminate(variable));
      deadline.check();
    }
    if (order.variables.size() < states_.size()) return std::nullopt;
    return order;
  }

  /// The number of look-ups made, as a measure of time that is the same on every run.
  [[nodiscard]] double effort() const { return effort_; }

 private:
  [[nodiscard]] bool adjacent(Index a, Index b) const {
    return std::binary_search(neighbours_[a].begin(), neighbours_[a].end(), b);
  }

  void rescore(Index variable) {
    constexpr std::size_t kHopelessDegree = 64;
    const Scope& around = neighbours_[variable];
    scores_[variable] = kInfinity;
    if (around.size() > kHopelessDegree) return;
    const double entries = entry_count(around, states_);
    if (entries > max_entries_) return;
    double fill = 0;
    for (std::size_t a = 0; a < around.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        if (!adjacent(around[a], around[b])) fill += 1.0 * states_[around[a]] * states_[around[b]];
      }
      effort_ += static_cast<double>(a + 1);
    }
    scores_[variable] = (fill + 0.01 * std::log(entries)) * handicaps_[variable];
    queue_.emplace(scores_[variable], variable);
  }

  Scope eliminate(Index variable) {
    Scope around = std::move(neighbours_[variable]);
    scores_[variable] = kInfinity;
    for (const Index a : around) {
      Scope& list = neighbours_[a];
      list.erase(std::lower_bound(list.begin(), list.end(), variable));
    }
    Scope changed = around;
    for (const Index a : around) {
      for (const Index b : around) {
        if (a == b || adjacent(a, b)) continue;
        Scope& list = neighbours_[a];
        list.insert(std::lower_bound(list.begin(), list.end(), b), b);
        if (a > b) continue;
        // Whoever is next to both ends of a new edge now needs less fill.
        const auto [few, many] =
            list.size() < neighbours_[b].size() ? std::pair(a, b) : std::pair(b, a);
        for (const Index c : neighbours_[few]) {
          if (c != many && adjacent(many, c)) changed.push_back(c);
        }
      }
    }
    std::sort(changed.begin(), changed.end());
    changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
    for (const Index other : changed) rescore(other);
    return around;
  }

  using Candidate = std::pair<double, Index>;

  ScopeView states_;
  double max_entries_;
  std::vector<Scope> neighbours_;
  std::vector<double> scores_;
  std::vector<double> handicaps_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  double effort_ = 0;
};

}  // namespace

std::optional<EliminationOrder> find_elimination_order(const Graph& graph, double max_entries,
                                                       std::uint64_t seed,
                                                       const Deadline& deadline) {
  // A look-up costs about as much as an entry: search for a fraction of the work in sight.
  constexpr double kShareOfWork = 0.2;
  constexpr double kMostEffort = 1e8;
  constexpr double kEffortPerVariable = 100;
  Random random(seed, 0);
  std::optional<EliminationOrder> best;
  double effort = 0;
  for (int attempt = 0;; ++attempt) {
    const double to_beat = best ? best->entries : kInfinity;
    if (effort > std::min(kShareOfWork * to_beat, kMostEffort)) return best;
    GreedyElimination greedy(graph, max_entries, 1e-3 + 0.25 * (attempt % 4), random);
    if (auto order = greedy.run(to_beat, deadline)) best = std::move(order);
    effort += greedy.effort() + kEffortPerVariable * graph.variable_count();
  }
}

}  // namespace cavity
