// Belief propagation on pairs of spins with positive tables. The state is one number for each edge:
// the ratio m(1) / m(0) of the message from the factor to the variable. An update costs one
// division, and the layout admits only graphs on which no product of ratios can overflow.
#if defined(CAVITY_KERNELS_SPIN_SWEEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_SPIN_SWEEP_INL_H
#undef CAVITY_KERNELS_SPIN_SWEEP_INL_H
#else
#define CAVITY_KERNELS_SPIN_SWEEP_INL_H
#endif

#include <cstring>
#include <vector>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

/// The message that a bond sends to its other end, from a message of `down` : `up` at this one.
inline double ratio_across(const Layout::Bond& bond, double down, double up) {
  return (bond.table[0][1] * down + bond.table[1][1] * up) /
         (bond.table[0][0] * down + bond.table[1][0] * up);
}

template <class T>
class SpinSweep {
  using Num = BasicPack<T>;

 public:
  SpinSweep(const Layout& layout, const LaneMarks& marks)
      : layout_(layout),
        marks_(marks),
        ratios_(layout.edges.size()),
        start_ratios_(layout.edges.size()) {
    for (const Layout::Node& node : layout.nodes) {
      const std::span<const double> field = layout.fields.linear.subspan(node.field, 2);
      spins_.push_back({static_cast<T>(field[1] / field[0]), node.degree});
    }
    for (const Layout::Bond& bond : layout.bonds) {
      const double scale = 1 / bond.table[0][0];
      links_.push_back({static_cast<T>(scale * bond.table[0][1]),
                        static_cast<T>(scale * bond.table[1][0]),
                        static_cast<T>(scale * bond.table[1][1]), bond.reverse});
    }
  }

  [[nodiscard]] const Num& ratio(std::size_t edge) const { return ratios_[edge]; }

  void start(std::span<const Problem> problems, const Run& run) {
    if (!same_start(run.start)) {
      last_start_.assign(run.start.begin(), run.start.end());
      for (std::size_t edge = 0; edge < ratios_.size(); ++edge) {
        const Layout::Bond& bond = layout_.bonds[edge];
        start_ratios_[bond.reverse] =
            static_cast<T>(ratio_across(bond, run.start[2 * edge], run.start[2 * edge + 1]));
      }
    }
    Num* ratio = ratios_.data();
    for (const T value : start_ratios_) *ratio++ = Num::all(value);
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      for (const Clamp& clamp : problems[lane].clamps) hold(clamp.variable, clamp.state, lane);
      for (const Index cavity : problems[lane].cavities) hold(cavity, kNoIndex, lane);
    }
  }

  /// The residual bounds the change in any belief: a quarter of a ratio's relative change.
  SweepReport sweep(const SweepOrders& orders) {
    const Num residual = orders.backward ? visit_toward<true>(orders) : visit_toward<false>(orders);
    return {(residual * Num::all(0.25)).values(), 0};
  }

 private:
  struct Spin {
    T field_ratio;
    Index degree;
  };
  /// A bond's table, indexed [own state][other's state], divided by its first entry.
  struct Link {
    T down_up;
    T up_down;
    T up_up;
    Index reverse;
  };

  // With no state, the variable's factors are removed.
  void hold(Index variable, Index state, std::size_t lane) {
    const Layout::Node& node = layout_.nodes[variable];
    const auto mask = Num::Mask::of(lane_bit(lane));
    for (Index edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
      const Layout::Bond& bond = layout_.bonds[edge];
      const double sent = state == kNoIndex ? 1 : bond.table[state][1] / bond.table[state][0];
      ratios_[bond.reverse] = select(mask, Num::all(sent), ratios_[bond.reverse]);
    }
  }

  // Many groups of problems in a row have one parent.
  [[nodiscard]] bool same_start(std::span<const double> start) const {
    return start.size() == last_start_.size() &&
           std::memcmp(start.data(), last_start_.data(), start.size_bytes()) == 0;
  }

  template <bool kBackward>
  HWY_INLINE Num visit_toward(const SweepOrders& orders) {
    if (orders.damped) return visit_all<kBackward, true, true>(orders);
    if (orders.idle != 0) return visit_all<kBackward, true, false>(orders);
    return visit_all<kBackward, false, false>(orders);
  }

  template <bool kBackward, bool kAnyIdle, bool kDamped>
  HWY_NOINLINE Num visit_all(const SweepOrders& orders) {
    // Copies, since a store to a vector could alias any member.
    const Spin* const spins = spins_.data();
    const LaneSet* const held = marks_.held.data();
    const LaneSet idle = orders.idle;
    const auto idle_mask = Num::Mask::of(idle);
    const std::size_t count = spins_.size();
    const std::size_t first_edge = kBackward ? ratios_.size() : 0;
    Visit visit{links_.data() + first_edge, ratios_.data() + first_edge, ratios_.data(),
                Num::all(1), Num::of(orders.damping)};

    Num residual = Num::all(0);
    for (std::size_t step = 0; step < count; ++step) {
      const std::size_t variable = kBackward ? count - 1 - step : step;
      const Index degree = spins[variable].degree;
      visit.field_ratio = Num::all(spins[variable].field_ratio);
      if (kBackward) visit.advance(-static_cast<std::ptrdiff_t>(degree));
      if (HWY_UNLIKELY(held[variable] != 0)) {
        update<true, kDamped>(visit, degree, Num::Mask::of(held[variable] | idle), residual);
      } else if (degree == 3) {  // Unrolled.
        update<kAnyIdle, kDamped>(visit, 3, idle_mask, residual);
      } else {
        update<kAnyIdle, kDamped>(visit, degree, idle_mask, residual);
      }
      if (!kBackward) visit.advance(degree);
    }
    return residual;
  }

  struct Visit {
    const Link* links;
    const Num* incoming;
    Num* ratios;
    Num field_ratio;
    Num damping;

    HWY_INLINE void advance(std::ptrdiff_t edges) {
      links += edges;
      incoming += edges;
    }
  };

  template <bool kAnyKept, bool kDamped>
  static HWY_INLINE void update(const Visit& visit, Index degree, const typename Num::Mask& keep,
                                Num& residual) {
    Num odds = visit.field_ratio;
    for (Index k = 0; k < degree; ++k) odds = odds * visit.incoming[k];
    for (Index k = 0; k < degree; ++k) {
      const Link& link = visit.links[k];
      Num& sent = visit.ratios[link.reverse];
      // Leaving this edge out of the product gives odds of `odds` : `down`.
      const Num down = visit.incoming[k];
      Num fresh = mul_add(Num::all(link.up_up), odds, Num::all(link.down_up) * down) /
                  mul_add(Num::all(link.up_down), odds, down);
      if (kAnyKept) fresh = select(keep, sent, fresh);
      residual = larger(residual, gap(fresh, sent) * rough_reciprocal(sent));
      sent = kDamped ? mul_add(visit.damping, sent - fresh, fresh) : fresh;
    }
  }

  const Layout& layout_;
  const LaneMarks& marks_;
  std::vector<Spin> spins_;
  std::vector<Link> links_;
  std::vector<Num> ratios_;
  std::vector<double> last_start_;
  std::vector<T> start_ratios_;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
