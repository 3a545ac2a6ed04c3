// Belief propagation on pairs of spins with positive tables. The state is one number for each edge:
// the ratio m(1) / m(0) of the message from the factor to the variable. An update costs one
// division, and the layout admits only graphs on which no product of ratios can overflow.
#if defined(CAVITY_KERNELS_SPIN_SWEEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_SPIN_SWEEP_INL_H
#undef CAVITY_KERNELS_SPIN_SWEEP_INL_H
#else
#define CAVITY_KERNELS_SPIN_SWEEP_INL_H
#endif

#include <vector>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

class SpinSweep {
 public:
  SpinSweep(const Layout& layout, const LaneMarks& marks)
      : layout_(layout), marks_(marks), ratios_(layout.edges.size()) {
    for (const Layout::Node& node : layout.nodes) {
      field_ratios_.push_back(layout.fields.linear[node.field + 1] /
                              layout.fields.linear[node.field]);
    }
  }

  /// Takes over the messages of a TableSweep.
  void load(std::span<const Pack> messages) {
    for (std::size_t edge = 0; edge < ratios_.size(); ++edge) {
      const Layout::Bond& bond = layout_.bonds[edge];
      ratios_[bond.reverse] =
          unless_removed(edge, across(bond, messages[2 * edge], messages[2 * edge + 1]));
    }
  }

  /// Hands them back.
  void store(std::span<Pack> messages) const {
    for (Index variable = 0; variable < layout_.nodes.size(); ++variable) {
      const Layout::Node& node = layout_.nodes[variable];
      const LaneMask held = LaneMask::of(marks_.held[variable]);
      const Pack total = odds(variable);
      for (std::size_t edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        const Pack scale = Pack::all(1) / (ratios_[edge] + total);
        messages[2 * edge] = select(held, messages[2 * edge], ratios_[edge] * scale);
        messages[2 * edge + 1] = select(held, messages[2 * edge + 1], total * scale);
      }
    }
  }

  /// The residual bounds the change in any belief: a quarter of a ratio's relative change.
  SweepReport sweep(const SweepOrders& orders) {
    const Pack damping = Pack::of(orders.damping);
    Pack residual = Pack::all(0);
    const Index count = count_of(layout_.nodes);
    for (Index step = 0; step < count; ++step) {
      const Index variable = orders.backward ? count - 1 - step : step;
      const LaneSet still = orders.idle | marks_.held[variable];
      if (still == kAllLanes) continue;
      const Layout::Node& node = layout_.nodes[variable];
      const Pack total = odds(variable);
      for (std::size_t edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        const Layout::Bond& bond = layout_.bonds[edge];
        const Pack old = ratios_[bond.reverse];
        // Leaving this edge out of the product gives odds of total : ratio.
        Pack fresh = across(bond, ratios_[edge], total);
        const LaneSet fixed = still | marks_.removed[layout_.edges[edge].factor];
        if (fixed != 0) fresh = select(LaneMask::of(fixed), old, fresh);
        residual = larger(residual, gap(fresh, old) * rough_reciprocal(old));
        ratios_[bond.reverse] = orders.damped ? mul_add(damping, old - fresh, fresh) : fresh;
      }
    }
    return {(residual * Pack::all(0.25)).values(), 0};
  }

  /// P(1) / P(0).
  [[nodiscard]] HWY_INLINE Pack odds(Index variable) const {
    const Layout::Node& node = layout_.nodes[variable];
    Pack total = Pack::all(field_ratios_[variable]);
    for (Index k = 0; k < node.degree; ++k) total = total * ratios_[node.first_edge + k];
    return total;
  }

  /// For each edge, the derivative of the log ratio that it sends by the log odds behind it.
  void linearise(std::span<Pack> gains) const {
    for (Index variable = 0; variable < layout_.nodes.size(); ++variable) {
      const Layout::Node& node = layout_.nodes[variable];
      const Pack total = odds(variable);
      for (std::size_t edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        const Layout::Bond& bond = layout_.bonds[edge];
        const Pack up = Pack::all(bond.table[1][1]) / side(bond, 1, ratios_[edge], total);
        const Pack down = Pack::all(bond.table[1][0]) / side(bond, 0, ratios_[edge], total);
        const LaneSet fixed = marks_.held[variable] | marks_.removed[layout_.edges[edge].factor];
        gains[edge] = select(LaneMask::of(fixed), Pack::all(0), (up - down) * total);
      }
    }
  }

 private:
  static HWY_INLINE Pack side(const Layout::Bond& bond, std::size_t state, const Pack& down,
                              const Pack& up) {
    return mul_add(Pack::all(bond.table[0][state]), down, Pack::all(bond.table[1][state]) * up);
  }

  static HWY_INLINE Pack across(const Layout::Bond& bond, const Pack& down, const Pack& up) {
    return side(bond, 1, down, up) / side(bond, 0, down, up);
  }

  [[nodiscard]] HWY_INLINE Pack unless_removed(std::size_t edge, const Pack& ratio) const {
    const LaneSet removed = marks_.removed[layout_.edges[edge].factor];
    return removed == 0 ? ratio : select(LaneMask::of(removed), Pack::all(1), ratio);
  }

  const Layout& layout_;
  const LaneMarks& marks_;
  std::vector<double> field_ratios_;
  std::vector<Pack> ratios_;
};

/// Response propagation for spins: a linear iteration on the shifts of the log ratios.
class SpinResponse {
 public:
  SpinResponse(const Layout& layout, const LaneMarks& marks)
      : layout_(layout), marks_(marks), gains_(layout.edges.size()), shifts_(layout.edges.size()) {}

  std::span<Pack> gains() { return gains_; }

  void restart() {
    for (Pack& shift : shifts_) shift = Pack::all(0);
  }

  SweepReport sweep(const SweepOrders& orders) {
    const Pack damping = Pack::of(orders.damping);
    const LaneMask idle = LaneMask::of(orders.idle);
    Pack residual = Pack::all(0);
    const Index count = count_of(layout_.nodes);
    for (Index step = 0; step < count; ++step) {
      const Index variable = orders.backward ? count - 1 - step : step;
      const Layout::Node& node = layout_.nodes[variable];
      const Pack total = log_odds_shift(variable);
      for (std::size_t edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        Pack& shift = shifts_[layout_.bonds[edge].reverse];
        const Pack fresh = select(idle, shift, gains_[edge] * (total - shifts_[edge]));
        residual = larger(residual, gap(fresh, shift));
        shift = orders.damped ? mul_add(damping, shift - fresh, fresh) : fresh;
      }
    }
    return {(residual * Pack::all(0.25)).values(), 0};
  }

  /// The source is the logarithm of the field of state 1.
  [[nodiscard]] HWY_INLINE Pack log_odds_shift(Index variable) const {
    const Layout::Node& node = layout_.nodes[variable];
    Pack total = shifts_[node.first_edge];
    for (Index k = 1; k < node.degree; ++k) total = total + shifts_[node.first_edge + k];
    const LaneSet source = marks_.source[node.field + 1];
    return source == 0 ? total : select(LaneMask::of(source), total + Pack::all(1), total);
  }

 private:
  const Layout& layout_;
  const LaneMarks& marks_;
  std::vector<Pack> gains_;
  std::vector<Pack> shifts_;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
