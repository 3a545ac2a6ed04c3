#include "correction/neighbourhood.h"

#include <algorithm>
#include <cmath>

#include "base/logarithms.h"

namespace cavity {
namespace {

Scope free_neighbours(const MaskedGraph& masked, Index centre) {
  Scope neighbours;
  neighbours.reserve(2 * masked.graph().factors_of(centre).size());
  for (const Index factor : masked.graph().factors_of(centre)) {
    if (!masked.keeps(factor)) continue;
    for (const Index variable : masked.graph().scope(factor)) {
      if (variable != centre && masked.is_free(variable)) neighbours.push_back(variable);
    }
  }
  std::sort(neighbours.begin(), neighbours.end());
  neighbours.erase(std::unique(neighbours.begin(), neighbours.end()), neighbours.end());
  return neighbours;
}

std::vector<double> slice(const MaskedGraph& masked, ScopeView scope, ScopeView free,
                          std::span<const double> table) {
  if (free.size() == scope.size()) return {table.begin(), table.end()};
  std::size_t base = 0;
  for (const Index variable : scope) {
    base *= masked.graph().states(variable);
    if (!masked.is_free(variable)) base += masked.clamped_state(variable);
  }
  std::vector<double> part;
  for (const std::size_t entry : projection(free, scope, masked.graph().states())) {
    part.push_back(table[base + entry]);
  }
  return part;
}

}  // namespace

Neighbourhood::Neighbourhood(const MaskedGraph& masked, Index variable)
    : centre(variable), blanket(free_neighbours(masked, variable)) {
  const Graph& graph = masked.graph();
  starts.reserve(size() + 1);
  states.reserve(size() + 1);
  factors.reserve(graph.factors_of(centre).size());
  starts.push_back(0);
  for (const Index neighbour : blanket) {
    states.push_back(graph.states(neighbour));
    starts.push_back(starts.back() + states.back());
  }
  states.push_back(graph.states(centre));

  field.assign(graph.log_fields()[centre].begin(), graph.log_fields()[centre].end());
  for (const Index number : graph.factors_of(centre)) {
    if (!masked.keeps(number)) continue;
    const ScopeView scope = graph.scope(number);
    Scope free(scope.begin(), scope.end());
    std::erase_if(free, [&](Index member) { return !masked.is_free(member); });
    if (free.size() == 1) {
      const std::vector<double> logs = slice(masked, scope, free, graph.log_tables()[number]);
      for (std::size_t x = 0; x < field.size(); ++x) field[x] += logs[x];
      continue;
    }
    std::vector<double> table = slice(masked, scope, free, graph.tables()[number]);
    for (Index& member : free) member = slot_of(member);
    factors.push_back({number, std::move(free), std::move(table)});
  }
  shift_to_zero(field);
  for (double& weight : field) weight = std::exp(weight);
}

double Neighbourhood::table_entries() const {
  double entries = 1;
  for (Index slot = 0; slot < size(); ++slot) entries *= states[slot];
  return entries;
}

Index Neighbourhood::slot_of(Index variable) const {
  if (variable == centre) return centre_slot();
  return static_cast<Index>(std::lower_bound(blanket.begin(), blanket.end(), variable) -
                            blanket.begin());
}

}  // namespace cavity
