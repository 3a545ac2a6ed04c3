// Multiplies tables over a clique and sums the product onto other tables, a block at a time.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/deadline.h"
#include "base/table.h"

namespace cavity {

template <class Value>
struct TableView {
  ScopeView scope;
  Value* values;
};

/// Walks a clique in blocks: all states of its fastest variables, for one state of the others.
class BlockWalk {
 public:
  /// Where one table's entries lie: at base + within[k] for entry k of the block.
  struct Cursor {
    Offsets within;
    Offsets outer_strides;
    std::size_t base = 0;
    /// Whether the table holds any of the block's variables.
    bool varies = false;
  };

  BlockWalk(ScopeView clique, ScopeView states) : states_(states) {
    constexpr std::size_t kBlockEntries = 512;
    std::size_t split = clique.size();
    while (split > 0 &&
           (block_size_ == 1 || block_size_ * states[clique[split - 1]] <= kBlockEntries)) {
      block_size_ *= states[clique[--split]];
    }
    outer_ = clique.first(split);
    inner_ = clique.subspan(split);
    digits_.resize(split);
  }

  void follow(ScopeView scope) {
    Cursor& cursor = cursors_.emplace_back();
    cursor.within = projection(inner_, scope, states_);
    cursor.varies = cursor.within.back() != 0;
    for (const Index v : outer_) cursor.outer_strides.push_back(stride_of(scope, v, states_));
  }

  /// Returns false after the last block.
  bool advance() {
    for (std::size_t k = outer_.size(); k-- > 0;) {
      for (Cursor& cursor : cursors_) cursor.base += cursor.outer_strides[k];
      if (++digits_[k] < states_[outer_[k]]) return true;
      for (Cursor& cursor : cursors_) cursor.base -= digits_[k] * cursor.outer_strides[k];
      digits_[k] = 0;
    }
    return false;
  }

  [[nodiscard]] std::size_t block_size() const { return block_size_; }
  /// In the order of the calls to follow().
  [[nodiscard]] std::span<const Cursor> cursors() const { return cursors_; }

 private:
  ScopeView states_;
  ScopeView outer_;
  ScopeView inner_;
  std::size_t block_size_ = 1;
  Scope digits_;
  std::vector<Cursor> cursors_;
};

/// Adds the product of `inputs` into each of `outputs`. `on_entries` hears of the work done.
template <class Arithmetic, class Listener>
void contract(ScopeView clique, ScopeView states, std::span<const TableView<const double>> inputs,
              std::span<const TableView<double>> outputs, const Listener& on_entries) {
  BlockWalk walk(clique, states);
  for (const auto& input : inputs) walk.follow(input.scope);
  for (const auto& output : outputs) walk.follow(output.scope);
  std::vector<double> block(walk.block_size());
  do {
    double common = Arithmetic::kOne;
    for (std::size_t t = 0; t < inputs.size(); ++t) {
      const BlockWalk::Cursor& cursor = walk.cursors()[t];
      if (!cursor.varies) common = Arithmetic::multiply(common, inputs[t].values[cursor.base]);
    }
    on_entries(block.size());
    if (common == Arithmetic::kZero) continue;
    std::fill(block.begin(), block.end(), common);
    for (std::size_t t = 0; t < inputs.size(); ++t) {
      const BlockWalk::Cursor& cursor = walk.cursors()[t];
      if (!cursor.varies) continue;
      const double* values = inputs[t].values + cursor.base;
      for (std::size_t k = 0; k < block.size(); ++k) {
        block[k] = Arithmetic::multiply(block[k], values[cursor.within[k]]);
      }
    }
    for (std::size_t t = 0; t < outputs.size(); ++t) {
      const BlockWalk::Cursor& cursor = walk.cursors()[inputs.size() + t];
      double* sums = outputs[t].values + cursor.base;
      for (std::size_t k = 0; k < block.size(); ++k) {
        sums[cursor.within[k]] = Arithmetic::add(sums[cursor.within[k]], block[k]);
      }
    }
  } while (walk.advance());
}

}  // namespace cavity
