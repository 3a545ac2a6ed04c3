#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace cavity {

/// Processes that share the work of one call to infer(), as the ranks of an MPI job do.
///
/// Each makes the same call, on the same model, and each gets the whole answer. If the call throws
/// in one of them, the caller must end the others, which may be waiting for it.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Of this process, from 0.
  [[nodiscard]] virtual std::size_t rank() const = 0;

  /// Waits until every process has called it, and returns all their lists, end to end in the order
  /// of rank. Only the thread that called infer() calls it.
  [[nodiscard]] virtual std::vector<double> all_gather(std::span<const double> own) = 0;
};

}  // namespace cavity
