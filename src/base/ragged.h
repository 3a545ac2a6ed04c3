#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/index.h"
#include "base/parallel.h"

namespace cavity {

/// Rows of different lengths in one flat array.
template <class T>
class Ragged {
 public:
  Ragged() = default;
  /// `count` rows of zeros, each as long as `length_of` says.
  template <class Length>
  Ragged(std::size_t count, const Length& length_of) : starts_(count + 1) {
    for (Index row = 0; row < count; ++row) {
      starts_[row + 1] = starts_[row] + static_cast<Index>(length_of(row));
    }
    values_.resize(starts_.back());
  }

  void add_row(std::span<const T> row) {
    values_.insert(values_.end(), row.begin(), row.end());
    starts_.push_back(count_of(values_));
  }
  void add_row(std::size_t length, const T& value) {
    values_.insert(values_.end(), length, value);
    starts_.push_back(count_of(values_));
  }

  [[nodiscard]] Index size() const { return count_of(starts_) - 1; }
  [[nodiscard]] Index start(std::size_t row) const { return starts_[row]; }
  [[nodiscard]] Index length(std::size_t row) const { return starts_[row + 1] - starts_[row]; }
  [[nodiscard]] std::span<const T> flat() const { return values_; }
  [[nodiscard]] std::span<T> flat() { return values_; }

  std::span<const T> operator[](std::size_t row) const {
    return flat().subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }
  std::span<T> operator[](std::size_t row) {
    return flat().subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }

  /// A copy of some rows, in the order given.
  [[nodiscard]] Ragged rows(std::span<const Index> chosen) const {
    Ragged copy(chosen.size(), [&](Index k) { return length(chosen[k]); });
    parallel_each(chosen.size(),
                  [&](Index k) { std::ranges::copy((*this)[chosen[k]], copy[k].begin()); });
    return copy;
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<T> values_;
};

}  // namespace cavity
