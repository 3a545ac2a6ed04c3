#include "exact/exact_solver.h"

#include <fmt/core.h>

#include <cmath>
#include <optional>
#include <utility>

#include "base/byte_size.h"
#include "base/logarithms.h"
#include "cavity/errors.h"
#include "exact/contraction.h"

namespace cavity {
namespace {

struct PlainArithmetic {
  static constexpr double kZero = 0;
  static constexpr double kOne = 1;
  /// The least logarithm that a product may reach and still leave room below it.
  static constexpr double kLeastLog = -600;
  static double multiply(double a, double b) { return a * b; }
  static double divide(double a, double b) { return a / b; }
  static double add(double a, double b) { return a + b; }
  static double to_log(double a) { return std::log(a); }
  static double to_plain(double a) { return a; }
  static const Ragged<double>& fields(const Graph& graph) { return graph.fields(); }
  static const Ragged<double>& tables(const Graph& graph) { return graph.tables(); }
};

struct LogArithmetic {
  static constexpr double kZero = kLogZero;
  static constexpr double kOne = 0;
  static constexpr double kLeastLog = kLogZero;
  static double multiply(double a, double b) { return a + b; }
  static double divide(double a, double b) { return a - b; }
  static double add(double a, double b) { return log_add(a, b); }
  static double to_log(double a) { return a; }
  static double to_plain(double a) { return std::exp(a); }
  static const Ragged<double>& fields(const Graph& graph) { return graph.log_fields(); }
  static const Ragged<double>& tables(const Graph& graph) { return graph.log_tables(); }
};

double least_other_than(double zero, double one, std::span<const double> values) {
  double least = one;
  for (const double value : values) least = value != zero && value < least ? value : least;
  return least;
}

/// The two passes over a junction tree. Only the separators have tables, each with a peak of 1.
template <class Arithmetic>
class Propagation {
 public:
  Propagation(const Graph& graph, const JunctionTree& tree, const Deadline& deadline,
              const ProgressSink& progress)
      : graph_(graph),
        cliques_(tree.cliques),
        deadline_(deadline),
        meter_(progress, "junction tree", 2 * total_entries()),
        messages_(cliques_.size()),
        least_logs_(cliques_.size()) {}

  /// Empty if a product might underflow.
  std::optional<ExactSolution> run(bool with_factors) {
    ExactSolution solution;
    for (Index c = 0; c < cliques_.size(); ++c) {
      if (least_log_product(cliques_[c]) < Arithmetic::kLeastLog) return std::nullopt;
      solution.log_z += send_up(c);
    }
    solution.beliefs.variables.resize(graph_.variable_count());
    solution.beliefs.factors.resize(with_factors ? graph_.factor_count() : 0);
    for (Index c = count_of(cliques_); c-- > 0;) send_down(c, solution.beliefs);
    return solution;
  }

 private:
  using Clique = JunctionTree::Clique;
  using Table = std::vector<double>;

  [[nodiscard]] double total_entries() const {
    double total = 0;
    for (const Clique& clique : cliques_) total += entry_count(clique.scope, graph_.states());
    return total;
  }

  // What the way down loses to underflow is a posterior probability, and too small to matter.
  [[nodiscard]] double least_log_product(const Clique& clique) const {
    double sum = 0;
    for (const Index v : clique.residents) sum -= finite_log_range(graph_.log_fields()[v]);
    for (const Index f : clique.factors) sum -= finite_log_range(graph_.log_tables()[f]);
    for (const Index child : clique.children) sum += least_logs_[child];
    return sum;
  }

  [[nodiscard]] std::vector<TableView<const double>> inputs_of(const Clique& clique) const {
    std::vector<TableView<const double>> inputs;
    for (const Index& v : clique.residents) {
      inputs.push_back({{&v, 1}, Arithmetic::fields(graph_)[v].data()});
    }
    for (const Index f : clique.factors) {
      inputs.push_back({graph_.scope(f), Arithmetic::tables(graph_)[f].data()});
    }
    for (const Index child : clique.children) {
      inputs.push_back({cliques_[child].separator, messages_[child].data()});
    }
    return inputs;
  }

  TableView<double> cleared(Table& table, ScopeView scope) const {
    table.assign(static_cast<std::size_t>(entry_count(scope, graph_.states())), Arithmetic::kZero);
    return {scope, table.data()};
  }

  void multiply_and_sum(const Clique& clique, std::span<const TableView<const double>> inputs,
                        std::span<const TableView<double>> outputs) {
    contract<Arithmetic>(clique.scope, graph_.states(), inputs, outputs,
                         [this](std::size_t entries) {
                           constexpr std::size_t kEntriesPerReport = 1 << 18;
                           if ((unreported_ += entries) < kEntriesPerReport) return;
                           meter_.advance(static_cast<double>(std::exchange(unreported_, 0)));
                           deadline_.check();
                         });
  }

  // Returns the logarithm of the scale taken out of the message.
  double send_up(Index c) {
    const Clique& clique = cliques_[c];
    Table& message = messages_[c];
    const TableView<double> output = cleared(message, clique.separator);
    multiply_and_sum(clique, inputs_of(clique), {&output, 1});
    const double peak = rescale(message);
    if (peak == Arithmetic::kZero) throw NoPossibleState(clique.residents.front());
    least_logs_[c] =
        Arithmetic::to_log(least_other_than(Arithmetic::kZero, Arithmetic::kOne, message));
    return Arithmetic::to_log(peak);
  }

  // Replaces each child's message by its separator's marginal divided by that message.
  void send_down(Index c, Beliefs& beliefs) {
    const Clique& clique = cliques_[c];
    std::vector<TableView<const double>> inputs = inputs_of(clique);
    inputs.push_back({clique.separator, messages_[c].data()});
    std::vector<Table> marginals(clique.children.size());
    std::vector<TableView<double>> outputs;
    for (std::size_t k = 0; k < marginals.size(); ++k) {
      outputs.push_back(cleared(marginals[k], cliques_[clique.children[k]].separator));
    }
    const ScopeView factors = beliefs.factors.empty() ? ScopeView() : ScopeView(clique.factors);
    for (const Index& v : clique.residents)
      outputs.push_back(cleared(beliefs.variables[v], {&v, 1}));
    for (const Index f : factors) outputs.push_back(cleared(beliefs.factors[f], graph_.scope(f)));
    multiply_and_sum(clique, inputs, outputs);

    messages_[c] = Table();
    for (std::size_t k = 0; k < marginals.size(); ++k) {
      rescale(marginals[k]);
      Table& message = messages_[clique.children[k]];
      for (std::size_t at = 0; at < message.size(); ++at) {
        if (message[at] != Arithmetic::kZero) {
          message[at] = Arithmetic::divide(marginals[k][at], message[at]);
        }
      }
    }
    for (const Index v : clique.residents) to_probabilities(beliefs.variables[v]);
    for (const Index f : factors) to_probabilities(beliefs.factors[f]);
  }

  static double rescale(Table& table) {
    const double peak = *std::max_element(table.begin(), table.end());
    if (peak == Arithmetic::kZero) return peak;
    for (double& value : table) value = Arithmetic::divide(value, peak);
    return peak;
  }

  static void to_probabilities(Table& table) {
    double sum = Arithmetic::kZero;
    for (const double value : table) sum = Arithmetic::add(sum, value);
    for (double& value : table) value = Arithmetic::to_plain(Arithmetic::divide(value, sum));
  }

  const Graph& graph_;
  const std::vector<Clique>& cliques_;
  const Deadline& deadline_;
  Meter meter_;
  std::size_t unreported_ = 0;
  std::vector<Table> messages_;
  std::vector<double> least_logs_;
};

}  // namespace

JunctionTree plan_exact(const Graph& graph, std::uint64_t memory_limit, std::uint64_t seed,
                        const Deadline& deadline) {
  const auto limit = static_cast<double>(memory_limit);
  // Search past the limit, so that a near miss can say how much it needs.
  const double horizon = std::max(8 * limit, 0x1p36);
  const auto order = find_elimination_order(graph, horizon / sizeof(double), seed, deadline);
  std::string need = "more than " + byte_size(horizon);
  if (order) {
    JunctionTree tree(graph, *order);
    if (tree.bytes <= limit) return tree;
    need = byte_size(tree.bytes);
  }
  throw LimitError(fmt::format("the exact solver needs {} for this model, and its limit is {}",
                               need, byte_size(limit)));
}

ExactSolution solve_exact(const Graph& graph, const JunctionTree& tree, bool with_factors,
                          const Deadline& deadline, const ProgressSink& progress) {
  std::optional<ExactSolution> solution =
      Propagation<PlainArithmetic>(graph, tree, deadline, progress).run(with_factors);
  if (!solution) {
    solution = Propagation<LogArithmetic>(graph, tree, deadline, progress).run(with_factors);
  }
  return std::move(*solution);
}

}  // namespace cavity
