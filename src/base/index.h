#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace cavity {

/// Numbers variables, states, factors and edges. The public limits keep them all in range.
using Index = std::uint32_t;

inline constexpr Index kNoIndex = std::numeric_limits<Index>::max();

template <class Range>
Index count_of(const Range& range) {
  return static_cast<Index>(range.size());
}

/// A variable held in one state.
struct Clamp {
  Index variable;
  Index state;
};

}  // namespace cavity
