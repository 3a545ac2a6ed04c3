#include "exact/junction_tree.h"

#include <algorithm>
#include <utility>

namespace cavity {
namespace {

// The pass up keeps every message. Going down, a clique makes new tables for all its children
// before it frees their old ones and its own.
double peak_entries(const std::vector<JunctionTree::Clique>& cliques, ScopeView states) {
  double held = 0;
  for (const JunctionTree::Clique& clique : cliques) held += entry_count(clique.separator, states);
  double peak = held;
  for (auto clique = cliques.rbegin(); clique != cliques.rend(); ++clique) {
    double fresh = 0;
    for (const Index child : clique->children)
      fresh += entry_count(cliques[child].separator, states);
    peak = std::max(peak, held + fresh);
    held -= entry_count(clique->separator, states);
  }
  return peak;
}

}  // namespace

JunctionTree::JunctionTree(const Graph& graph, const EliminationOrder& order) {
  const Index count = graph.variable_count();
  Scope turn(count);
  for (Index k = 0; k < count; ++k) turn[order.variables[k]] = k;
  const auto later = [&](Index a, Index b) { return turn[a] > turn[b]; };

  // One bucket for each turn. A bucket whose scope is a child's separator takes that child over.
  std::vector<Clique> buckets(count);
  for (Index factor = 0; factor < graph.factor_count(); ++factor) {
    const ScopeView scope = graph.scope(factor);
    buckets[turn[*std::max_element(scope.begin(), scope.end(), later)]].factors.push_back(factor);
  }
  for (Index k = 0; k < count; ++k) {
    Clique& bucket = buckets[k];
    bucket.separator = order.separators[k];
    std::sort(bucket.separator.begin(), bucket.separator.end(), later);
    bucket.residents = {order.variables[k]};
    const auto twin =
        std::find_if(bucket.children.begin(), bucket.children.end(), [&](Index child) {
          return buckets[child].separator.size() == bucket.separator.size() + 1;
        });
    if (twin != bucket.children.end()) {
      const Clique taken = std::exchange(buckets[*twin], {});
      bucket.children.erase(twin);
      for (const auto part : {&Clique::residents, &Clique::factors, &Clique::children}) {
        (bucket.*part).insert((bucket.*part).end(), (taken.*part).begin(), (taken.*part).end());
      }
    }
    bucket.scope = bucket.separator;
    bucket.scope.insert(bucket.scope.end(), bucket.residents.begin(), bucket.residents.end());
    if (!bucket.separator.empty()) buckets[turn[bucket.separator.back()]].children.push_back(k);
  }

  Scope number(count, kNoIndex);
  for (Index k = 0; k < count; ++k) {
    if (buckets[k].scope.empty()) continue;
    number[k] = count_of(cliques);
    for (Index& child : buckets[k].children) child = number[child];
    cliques.push_back(std::move(buckets[k]));
  }
  bytes = sizeof(double) * peak_entries(cliques, graph.states());
}

}  // namespace cavity
