#pragma once

#include <algorithm>
#include <atomic>

#include "solver/solver.h"

namespace cavity {

/// Passes queries on, and counts them and their failures.
class CountedSolver final : public Solver {
 public:
  explicit CountedSolver(const Solver& inner) : inner_(inner) {}

  [[nodiscard]] std::vector<Answer> solve(std::span<const Query> queries,
                                          const Start& start) const override {
    std::vector<Answer> answers = inner_.solve(queries, start);
    runs_ += answers.size();
    failures_ += static_cast<std::size_t>(
        std::ranges::count(answers, Outcome::not_converged, &Answer::outcome));
    return answers;
  }
  [[nodiscard]] bool weighs() const override { return inner_.weighs(); }
  [[nodiscard]] bool responds() const override { return inner_.responds(); }

  [[nodiscard]] std::size_t runs() const { return runs_; }
  [[nodiscard]] std::size_t failures() const { return failures_; }

 private:
  const Solver& inner_;
  mutable std::atomic<std::size_t> runs_ = 0;
  mutable std::atomic<std::size_t> failures_ = 0;
};

}  // namespace cavity
