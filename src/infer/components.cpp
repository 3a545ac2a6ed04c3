#include "infer/components.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/parallel.h"
#include "exact/planner.h"

namespace cavity {
namespace {

class Dispatch {
 public:
  Dispatch(const Model& model, const Reduction& reduction, std::span<const Component> components,
           const Options& options, const Deadline& deadline)
      : model_(model),
        reduction_(reduction),
        components_(components),
        options_(options),
        deadline_(deadline),
        parts_(components.size()) {
    if (options.progress)
      sink_ = [&](std::string_view stage, double fraction) { options.progress({stage, fraction}); };
    for (std::size_t k = 0; k < components.size(); ++k)
      largest_ = edges(k) > edges(largest_) ? k : largest_;
  }

  // One at a time, as each may take all the memory. All are planned first, so a refusal comes at
  // once.
  void exactly() {
    std::vector<std::optional<ContractionTree>> trees(parts_.size());
    try {
      for (std::size_t k = 0; k < trees.size(); ++k) {
        trees[k] = plan_exact(components_[k].graph, options_.exact.memory_limit, options_.seed,
                              deadline_, components_[k].known_order);
      }
    } catch (const OutOfTime&) {
      // The components with no tree get BP's answer.
    }
    Crew alone;
    for (std::size_t k = 0; k < trees.size(); ++k)
      solve(k, alone, [&](const Job& job) { return run_exact(job, trees[k]); });
  }

  // Processes must share their work in one order.
  void approximately(Crew& crew) {
    constexpr Index kWorthSharing = 32;
    const auto method = options_.method == Method::bp ? run_bp : run_ca;
    for (std::size_t k = 0; k < parts_.size(); ++k) {
      if (!crew.alone() && components_[k].graph.variable_count() >= kWorthSharing)
        solve(k, crew, method);
    }
    solve_rest_in_parallel(method);
  }

  // The smallest first, each with its share of the time that is left.
  void automatically(Crew& crew) {
    solve_rest_in_parallel(run_exact_if_trivial);
    Scope rest = first_indices(parts_.size());
    std::erase_if(rest, [&](Index k) { return parts_[k].has_value(); });
    std::ranges::stable_sort(rest, {}, [&](Index k) { return edges(k); });
    double edges_left = 0;
    for (const Index k : rest) edges_left += edges(k);
    // Putting the answers together takes time too.
    constexpr double kSecondsPerEdge = 5e-7;
    const Deadline whole =
        deadline_.within(0.98 * std::min(options_.time_limit.value(), deadline_.remaining()) -
                         kSecondsPerEdge * edges_left);
    for (const Index k : rest) {
      const double share = std::min(1.0, 2 * edges(k) / edges_left);
      const Deadline budget =
          whole.within(std::min(share, k == rest.back() ? 1 : 0.5) * whole.remaining());
      solve(k, crew, [&](const Job& job) { return run_automatic(job, budget); });
      edges_left -= edges(k);
    }
  }

  std::vector<PartialResult> take() {
    std::vector<PartialResult> parts;
    parts.reserve(parts_.size());
    for (std::optional<PartialResult>& part : parts_) parts.push_back(std::move(*part));
    return parts;
  }

 private:
  [[nodiscard]] double edges(std::size_t k) const { return components_[k].graph.edge_count(); }

  template <class Run>
  void solve(std::size_t k, Crew& crew, const Run& run) {
    const ProgressSink silent;
    const bool with_factors = options_.factor_marginals || reduction_.needs_factor_beliefs();
    try {
      parts_[k] = run({model_, components_[k], options_, with_factors, deadline_,
                       k == largest_ ? sink_ : silent, crew});
    } catch (const NoPossibleState& proof) {
      reduction_.rule_out(components_[k].variables[proof.variable]);
    }
  }

  template <class Run>
  void solve_rest_in_parallel(const Run& run) {
    parallel_for(parts_.size(), [&](std::size_t k) {
      Crew alone;
      if (!parts_[k]) solve(k, alone, run);
    });
  }

  const Model& model_;
  const Reduction& reduction_;
  std::span<const Component> components_;
  const Options& options_;
  const Deadline& deadline_;
  ProgressSink sink_;
  std::size_t largest_ = 0;
  std::vector<std::optional<PartialResult>> parts_;
};

}  // namespace

std::vector<PartialResult> solve_components(const Model& model, const Reduction& reduction,
                                            std::span<const Component> components,
                                            const Options& options, const Deadline& deadline,
                                            Crew& crew) {
  Dispatch dispatch(model, reduction, components, options, deadline);
  if (options.method == Method::exact) {
    dispatch.exactly();
  } else if (options.method == Method::automatic) {
    dispatch.automatically(crew);
  } else {
    dispatch.approximately(crew);
  }
  return dispatch.take();
}

}  // namespace cavity
