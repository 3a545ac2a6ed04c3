#pragma once

#include "base/table.h"

namespace cavity {

/// Union-find with path halving.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parents_(first_indices(count)) {}

  Index find(Index member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  /// Returns false if the two were in one set already.
  bool join(Index a, Index b) {
    a = find(a);
    b = find(b);
    parents_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  Scope parents_;
};

}  // namespace cavity
