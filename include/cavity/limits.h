#pragma once

#include <cstddef>

/// Input past any of these is refused with a LimitError. Later releases may raise them.
namespace cavity::limits {

inline constexpr std::size_t kVariables = 100'000'000;
inline constexpr std::size_t kFactors = 1'000'000'000;
inline constexpr std::size_t kStatesPerVariable = 1'000'000;
inline constexpr std::size_t kTotalStates = std::size_t{1} << 28;
inline constexpr std::size_t kEntriesPerTable = std::size_t{1} << 28;
inline constexpr std::size_t kTotalEntries = std::size_t{1} << 31;
/// Of one input file, after decompression.
inline constexpr std::size_t kFileBytes = std::size_t{1} << 31;
inline constexpr std::size_t kThreads = 4096;

}  // namespace cavity::limits
