#pragma once

#include <cstdlib>
#include <memory>
#include <vector>

#include "exact/contraction.h"
#include "exact/contraction_tree.h"

namespace cavity {

/// The tables of a ContractionTree, in one block of its bytes().
class Workspace {
 public:
  Workspace(const ContractionTree& tree, ScopeView steps);

  /// A leaf's variables are in the order of its factor, less those that are conditioned on.
  [[nodiscard]] const TableView& operator[](Index node) const { return tables_[node]; }
  /// Room for a table like the smaller child of any node.
  [[nodiscard]] TableView spare_like(Index node) const {
    return {tables_[node].scope, {spare_, tables_[node].values.size()}};
  }

 private:
  std::vector<Scope> scopes_;
  std::vector<TableView> tables_;
  std::unique_ptr<double, decltype(&std::free)> block_{nullptr, &std::free};
  double* spare_ = nullptr;
};

}  // namespace cavity
