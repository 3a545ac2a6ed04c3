// Index arithmetic for tables over scopes. The last variable of a scope runs fastest, and `states`
// gives each variable's number of states.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/index.h"

namespace cavity {

using Scope = std::vector<Index>;
using ScopeView = std::span<const Index>;
using Offsets = std::vector<std::size_t>;

inline bool contains(ScopeView scope, Index variable) {
  return std::find(scope.begin(), scope.end(), variable) != scope.end();
}

inline bool contains_all(ScopeView outer, ScopeView inner) {
  return std::all_of(inner.begin(), inner.end(), [&](Index v) { return contains(outer, v); });
}

inline Index position_of(ScopeView scope, Index variable) {
  return static_cast<Index>(std::find(scope.begin(), scope.end(), variable) - scope.begin());
}

Scope without(ScopeView scope, Index variable);

/// 0, 1, ..., count - 1.
Scope first_indices(std::size_t count);

/// In floating point, so that a scope far too large for a table can still be measured.
double entry_count(ScopeView scope, ScopeView states);

/// The step that `variable` takes in a table over `scope`; 0 if it is not in the scope.
std::size_t stride_of(ScopeView scope, Index variable, ScopeView states);

/// For each entry of a table over `from`, the matching entry of a table over `onto`. Variables
/// that only `onto` holds are in state 0.
Offsets projection(ScopeView from, ScopeView onto, ScopeView states);

/// Visits each entry of a table with the state in it of the variable that has that `stride`.
template <class Visitor>
void for_each_entry(std::size_t entries, std::size_t stride, Index states, const Visitor& visit) {
  for (std::size_t at = 0; at < entries;) {
    for (Index x = 0; x < states; ++x) {
      for (const std::size_t end = at + stride; at < end; ++at) visit(at, x);
    }
  }
}

/// Sums out the variables of `from` that are not in `onto`, and orders the rest as `onto` does.
template <class Real>
std::vector<Real> marginalise(std::span<const Real> table, ScopeView from, ScopeView onto,
                              ScopeView states) {
  std::vector<Real> sums(static_cast<std::size_t>(entry_count(onto, states)), Real(0));
  const Offsets target = projection(from, onto, states);
  for (std::size_t entry = 0; entry < table.size(); ++entry) sums[target[entry]] += table[entry];
  return sums;
}

}  // namespace cavity
