#pragma once

#include <span>
#include <vector>

#include "base/index.h"

namespace cavity {

/// Rows of different lengths in one flat array.
template <class T>
class Ragged {
 public:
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
  [[nodiscard]] std::span<const T> flat() const { return values_; }
  [[nodiscard]] std::span<T> flat() { return values_; }

  std::span<const T> operator[](std::size_t row) const {
    return flat().subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }
  std::span<T> operator[](std::size_t row) {
    return flat().subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<T> values_;
};

}  // namespace cavity
