#include "kernels/kernel.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/log_pack-inl.h"
#include "kernels/spin_sweep-inl.h"
#include "kernels/table_sweep-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {
namespace {

/// Runs the sweeps that a group of problems needs, and reads out their results.
template <Index kStates>
class LaneKernel final : public Kernel {
 public:
  explicit LaneKernel(const Layout& layout)
      : layout_(layout), marks_(layout), tables_(layout, marks_) {
    if (!layout.bonds.empty()) spins_ = std::make_unique<SpinSweep>(layout, marks_);
  }

  [[nodiscard]] std::size_t lanes() const override { return kLanes; }

  void solve(std::span<Problem> problems, const Run& run) override {
    const LaneSet all = lane_bit(problems.size()) - 1;
    marks_.mark(layout_, problems);
    tables_.start(problems, run);
    if (spins_) spins_->load(tables_.messages());
    const Iteration iteration = spins_ ? iterate(*spins_, all, run) : iterate(tables_, all, run);
    if (spins_) spins_->store(tables_.messages());
    const LaneSet doubtful = read_out(tables_, iteration, problems, all);
    respond(problems, all & ~doubtful, run);
    if (doubtful != 0) solve_in_logarithms(problems, doubtful, run);
  }

 private:
  // Here a normaliser vanishes only if it is truly zero.
  void solve_in_logarithms(std::span<Problem> problems, LaneSet lanes, const Run& run) {
    if (!logs_) logs_ = std::make_unique<TableSweep<LogPack, 0>>(layout_, marks_);
    logs_->start(problems, run);
    const LaneSet impossible = read_out(*logs_, iterate(*logs_, lanes, run), problems, lanes);
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      if ((impossible & lane_bit(lane)) != 0) {
        problems[lane].ending = Ending::contradiction;
      } else if ((lanes & lane_bit(lane)) != 0 && !problems[lane].sources.empty()) {
        problems[lane].ending = Ending::not_converged;  // A logarithm cannot carry a signed slope.
      }
    }
  }

  // Returns those of `lanes` in which a normaliser vanished.
  template <class Sweep>
  static LaneSet read_out(Sweep& sweep, const Iteration& iteration, std::span<Problem> problems,
                          LaneSet lanes) {
    LaneSet vanished = iteration.vanished;
    bool any_weighed = false;
    for (const Problem& problem : problems) any_weighed = any_weighed || problem.weigh;
    LaneSet weightless = 0;
    const LaneValues log_z = any_weighed ? sweep.bethe_log_z(weightless) : LaneValues{};
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      if ((lanes & lane_bit(lane)) == 0) continue;
      Problem& problem = problems[lane];
      const Pace& pace = *iteration.paces[lane];
      problem.ending = pace.converged() ? Ending::converged : Ending::not_converged;
      problem.sweeps = pace.sweeps();
      problem.residual = pace.residual();
      problem.log_z = log_z[lane];
      LaneSet lost = problem.weigh ? weightless : 0;
      double* marginal = problem.marginals.data();
      for (const Index variable : problem.wanted) {
        for (const auto& p : sweep.belief(variable, lost)) *marginal++ = linear(p).values()[lane];
      }
      for (std::size_t at = 0; at < problem.log_messages.size(); ++at) {
        problem.log_messages[at] = log_of_lane(sweep.messages()[at], lane);
      }
      vanished |= lost & lane_bit(lane);
    }
    return vanished & lanes;
  }

  /// One state of one source. State 0 needs no run, as a source's responses sum to zero.
  struct Probe {
    Index field;
    /// Where its responses go, and those of state 0.
    std::size_t row;
    std::size_t first_row;
  };

  [[nodiscard]] std::vector<Probe> probes_of(const Problem& problem) const {
    std::vector<Probe> probes;
    std::size_t first_row = 0;
    for (const Index source : problem.sources) {
      const Layout::Node& node = layout_.nodes[source];
      for (Index x = 1; x < node.states; ++x) {
        probes.push_back({node.field + x, first_row + x * problem.marginals.size(), first_row});
      }
      first_row += node.states * problem.marginals.size();
    }
    return probes;
  }

  void respond(std::span<Problem> problems, LaneSet lanes, const Run& run) {
    std::array<std::vector<Probe>, kLanes> probes;
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      if ((lanes & lane_bit(lane)) != 0) probes[lane] = probes_of(problems[lane]);
    }
    for (std::size_t round = 0;; ++round) {
      LaneSet busy = 0;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (round >= probes[lane].size()) continue;
        busy |= lane_bit(lane);
        marks_.source[probes[lane][round].field] |= lane_bit(lane);
      }
      if (busy == 0) return;
      const Iteration iteration = propagate_response(round == 0, busy, run);
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if ((busy & lane_bit(lane)) == 0) continue;
        const bool finite = read_response(problems[lane], lane, probes[lane][round]);
        if (!finite || !iteration.paces[lane]->converged()) {
          problems[lane].ending = Ending::not_converged;
        }
        marks_.source[probes[lane][round].field] &= ~lane_bit(lane);
      }
    }
  }

  Iteration propagate_response(bool new_fixed_point, LaneSet busy, const Run& run) {
    if (spins_) {
      if (!spin_response_) spin_response_ = std::make_unique<SpinResponse>(layout_, marks_);
      if (new_fixed_point) spins_->linearise(spin_response_->gains());
      spin_response_->restart();
      return iterate(*spin_response_, busy, run);
    }
    if (!tangents_) tangents_ = std::make_unique<TableSweep<Tangent, kStates>>(layout_, marks_);
    for (std::size_t at = 0; at < layout_.message_entries; ++at) {
      tangents_->messages()[at] = Tangent::from_linear(tables_.messages()[at]);
    }
    return iterate(*tangents_, busy, run);
  }

  // Returns whether all the slopes are finite.
  bool read_response(Problem& problem, std::size_t lane, const Probe& probe) {
    double* slope = &problem.responses[probe.row];
    for (const Index variable : problem.wanted) {
      if (spins_) {
        const double odds = spins_->odds(variable).values()[lane];
        const double shift = spin_response_->log_odds_shift(variable).values()[lane];
        const double change = shift * odds / (1 + odds) / (1 + odds);
        *slope++ = -change;
        *slope++ = change;
      } else {
        LaneSet ignored = 0;
        for (const Tangent& p : tangents_->belief(variable, ignored)) {
          *slope++ = p.slope.values()[lane];
        }
      }
    }
    bool finite = true;
    for (std::size_t at = 0; at < problem.marginals.size(); ++at) {
      problem.responses[probe.first_row + at] -= problem.responses[probe.row + at];
      finite = finite && std::isfinite(problem.responses[probe.row + at]);
    }
    return finite;
  }

  const Layout& layout_;
  LaneMarks marks_;
  TableSweep<Pack, kStates> tables_;
  std::unique_ptr<SpinSweep> spins_;
  std::unique_ptr<SpinResponse> spin_response_;
  std::unique_ptr<TableSweep<Tangent, kStates>> tangents_;
  std::unique_ptr<TableSweep<LogPack, 0>> logs_;
};

}  // namespace

Kernel* new_kernel(const Layout& layout) {
  switch (layout.uniform_states) {
    case 2: return new LaneKernel<2>(layout);
    case 3: return new LaneKernel<3>(layout);
    default: return new LaneKernel<0>(layout);
  }
}

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cavity::kernels {

HWY_EXPORT(new_kernel);

std::unique_ptr<Kernel> make_kernel(const Layout& layout) {
  return std::unique_ptr<Kernel>(HWY_DYNAMIC_DISPATCH(new_kernel)(layout));
}

std::unique_ptr<Kernel> make_narrow_kernel(const Layout& layout) {
  return std::unique_ptr<Kernel>(HWY_STATIC_DISPATCH(new_kernel)(layout));
}

}  // namespace cavity::kernels
#endif
