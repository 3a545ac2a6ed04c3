#include "base/table.h"

#include <iterator>
#include <numeric>

namespace cavity {

Scope without(ScopeView scope, Index variable) {
  Scope rest;
  rest.reserve(scope.size());
  std::remove_copy(scope.begin(), scope.end(), std::back_inserter(rest), variable);
  return rest;
}

Scope first_indices(std::size_t count) {
  Scope indices(count);
  std::iota(indices.begin(), indices.end(), Index{0});
  return indices;
}

double entry_count(ScopeView scope, ScopeView states) {
  double count = 1;
  for (const Index variable : scope) count *= states[variable];
  return count;
}

std::size_t stride_of(ScopeView scope, Index variable, ScopeView states) {
  std::size_t stride = 1;
  for (std::size_t position = scope.size(); position-- > 0;) {
    if (scope[position] == variable) return stride;
    stride *= states[scope[position]];
  }
  return 0;
}

Offsets projection(ScopeView from, ScopeView onto, ScopeView states) {
  Offsets offsets(static_cast<std::size_t>(entry_count(from, states)));
  std::size_t filled = 1;
  for (std::size_t position = from.size(); position-- > 0;) {
    const std::size_t stride = stride_of(onto, from[position], states);
    const std::size_t size = filled * states[from[position]];
    for (std::size_t entry = filled; entry < size; ++entry) {
      offsets[entry] = offsets[entry - filled] + stride;
    }
    filled = size;
  }
  return offsets;
}

}  // namespace cavity
