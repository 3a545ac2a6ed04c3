// Beliefs and the Bethe ln Z from the ratios of a SpinSweep, always in doubles.
#if defined(CAVITY_KERNELS_SPIN_BELIEFS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#undef CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#else
#define CAVITY_KERNELS_SPIN_BELIEFS_INL_H
#endif

#include <algorithm>
#include <vector>

#include "kernels/lanes-inl.h"
#include "kernels/long_product-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

class SpinBeliefs {
 public:
  SpinBeliefs(const Layout& layout, const LaneMarks& marks)
      : layout_(layout), marks_(marks), beliefs_(layout.nodes.size()) {
    for (Index variable = 0; variable < layout.nodes.size(); ++variable) {
      const Layout::Node& node = layout.nodes[variable];
      for (Index edge = node.first_edge; edge < node.first_edge + node.degree; ++edge) {
        if (layout.edges[edge].position == 0)
          factors_.push_back({layout.bonds[edge], edge, variable, layout.edges[edge].factor});
      }
    }
  }

  /// The probabilities of the states 0 and 1.
  struct Belief {
    Pack down;
    Pack up;
  };

  [[nodiscard]] const Belief& operator[](Index variable) const { return beliefs_[variable]; }

  /// Sets the beliefs, and returns Bethe's ln Z. With b for beliefs and r for ratios, Z is the
  /// product of Z_i / prod r over the variables, and of the sum of table * (b0 r, b1) * (b0' r',
  /// b1') over the factors.
  template <class Sweep>
  LaneValues update(const Sweep& sweep, std::span<const Problem> problems) {
    LongProduct<Pack> above;
    LongProduct<Pack> below;
    const auto* const ratios = &sweep.ratio(0);
    for (Index variable = 0; variable < beliefs_.size(); ++variable) {
      const Layout::Node node = layout_.nodes[variable];
      Pack product = widen(ratios[node.first_edge]);
      for (Index k = 1; k < node.degree; ++k)
        product = product * widen(ratios[node.first_edge + k]);
      Belief field{Pack::weight(layout_.fields, node.field),
                   Pack::weight(layout_.fields, node.field + 1)};
      if (HWY_UNLIKELY(marks_.held[variable] != 0)) hold(problems, variable, field, product);
      const Pack up = field.up * product;
      const Pack total = field.down + up;
      const Pack scale = Pack::all(1) / total;
      beliefs_[variable] = {field.down * scale, up * scale};
      above.multiply(total);
      below.multiply(product);
    }
    const Belief* const beliefs = beliefs_.data();
    for (const Factor& factor : factors_) {
      const Belief& own = beliefs[factor.variable];
      const Belief& other = beliefs[factor.bond.other];
      const Pack down = own.down * widen(ratios[factor.edge]);
      Pack sum = mul_add(side(factor.bond, 0, down, own.up),
                         other.down * widen(ratios[factor.bond.reverse]),
                         side(factor.bond, 1, down, own.up) * other.up);
      const LaneSet removed = marks_.removed[factor.number];
      if (HWY_UNLIKELY(removed != 0)) sum = select(Pack::Mask::of(removed), Pack::all(1), sum);
      above.multiply(sum);
    }
    return LongProduct<Pack>::log_ratio(above, below);
  }

  /// The weight of the other end's `state`, from weights at this end.
  static HWY_INLINE Pack side(const Layout::Bond& bond, std::size_t state, const Pack& down,
                              const Pack& up) {
    return mul_add(Pack::all(bond.table[0][state]), down, Pack::all(bond.table[1][state]) * up);
  }

 private:
  struct Factor {
    Layout::Bond bond;
    Index edge;
    Index variable;
    Index number;
  };

  // A clamped variable's field is one-hot. A cavity's terms are 1.
  static HWY_INLINE void hold(std::span<const Problem> problems, Index variable, Belief& field,
                              Pack& product) {
    std::array<LaneSet, 2> clamped{};
    LaneSet removed = 0;
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
      for (const Clamp& clamp : problems[lane].clamps) {
        if (clamp.variable == variable) clamped[clamp.state] |= lane_bit(lane);
      }
      if (std::ranges::count(problems[lane].cavities, variable) > 0) removed |= lane_bit(lane);
    }
    const Pack::Mask down = Pack::Mask::of(clamped[0] | removed);
    const Pack::Mask up = Pack::Mask::of(clamped[1]);
    field.down = select(down, Pack::all(1), select(up, Pack::all(0), field.down));
    field.up = select(up, Pack::all(1), select(down, Pack::all(0), field.up));
    product = select(Pack::Mask::of(removed), Pack::all(1), product);
  }

  const Layout& layout_;
  const LaneMarks& marks_;
  std::vector<Factor> factors_;
  std::vector<Belief> beliefs_;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
