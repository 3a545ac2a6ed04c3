// Beliefs and the Bethe ln Z from the ratios of a SpinSweep, always in doubles.
#if defined(CAVITY_KERNELS_SPIN_BELIEFS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#undef CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#else
#define CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#endif

#include <vector>

#include "kernels/lanes-inl.h"
#include "kernels/long_product-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

class SpinBeliefs {
 public:
  SpinBeliefs(const Layout& layout, const LaneMarks& marks)
      : layout_(layout), marks_(marks), weights_(layout.nodes.size()) {}

  /// Weights of the states 0 and 1. A clamped variable's field is one-hot.
  struct Weights {
    Pack down;
    Pack up;
  };

  [[nodiscard]] const Weights& operator[](Index variable) const { return weights_[variable]; }

  template <class Sweep>
  void update(const Sweep& sweep, std::span<const Problem> problems) {
    for (Index variable = 0; variable < weights_.size(); ++variable) {
      const Index field = layout_.nodes[variable].field;
      weights_[variable].down = Pack::weight(layout_.fields, field);
      weights_[variable].up =
          times_ratios(Pack::weight(layout_.fields, field + 1), sweep, variable);
    }
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      const Pack::Mask mask = Pack::Mask::of(lane_bit(lane));
      for (const Clamp& clamp : problems[lane].clamps) {
        Weights& weights = weights_[clamp.variable];
        weights.down = select(mask, Pack::all(1 - clamp.state), weights.down);
        weights.up =
            select(mask, times_ratios(Pack::all(clamp.state), sweep, clamp.variable), weights.up);
      }
    }
  }

  /// After update(). ln Z = sum ln Z_variable + sum ln (Z_factor / the Z_edge at both its ends).
  template <class Sweep>
  LaneValues bethe_log_z(const Sweep& sweep, std::span<const Problem> problems) const {
    LongProduct<Pack> above;
    LongProduct<Pack> below;
    for (Index variable = 0; variable < weights_.size(); ++variable) {
      const Layout::Node& node = layout_.nodes[variable];
      const Weights& own = weights_[variable];
      const Pack total = own.down + own.up;
      above.multiply(marks_.held[variable] == 0 ? total
                                                : unless(cavity_lanes(problems, variable), total));
      for (Index edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        const Layout::Bond& bond = layout_.bonds[edge];
        if (bond.other > variable) continue;
        const Weights& other = weights_[bond.other];
        const Pack ratio = widen(sweep.ratio(edge));
        const Pack other_ratio = widen(sweep.ratio(bond.reverse));
        const Pack down = own.down * ratio;
        const Pack factor = mul_add(side(bond, 0, down, own.up), other.down * other_ratio,
                                    side(bond, 1, down, own.up) * other.up);
        const LaneSet removed = marks_.removed[layout_.edges[edge].factor];
        above.multiply(unless(removed, factor));
        below.multiply(unless(removed, ratio * total * (other_ratio * (other.down + other.up))));
      }
    }
    return LongProduct<Pack>::log_ratio(above, below);
  }

  /// The weight of the other end's `state`, from weights at this end.
  static HWY_INLINE Pack side(const Layout::Bond& bond, std::size_t state, const Pack& down,
                              const Pack& up) {
    return mul_add(Pack::all(bond.table[0][state]), down, Pack::all(bond.table[1][state]) * up);
  }

 private:
  template <class Sweep>
  [[nodiscard]] HWY_INLINE Pack times_ratios(const Pack& field, const Sweep& sweep,
                                             Index variable) const {
    const Layout::Node& node = layout_.nodes[variable];
    Pack product = field;
    for (Index k = 0; k < node.degree; ++k)
      product = product * widen(sweep.ratio(node.first_edge + k));
    return product;
  }

  static HWY_INLINE Pack unless(LaneSet lanes, const Pack& factor) {
    if (lanes == 0) return factor;
    return select(Pack::Mask::of(lanes), Pack::all(1), factor);
  }

  static LaneSet cavity_lanes(std::span<const Problem> problems, Index variable) {
    LaneSet lanes = 0;
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      for (const Index cavity : problems[lane].cavities)
        lanes |= cavity == variable ? lane_bit(lane) : 0;
    }
    return lanes;
  }

  const Layout& layout_;
  const LaneMarks& marks_;
  std::vector<Weights> weights_;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
