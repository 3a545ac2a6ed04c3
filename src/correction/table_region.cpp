#include "correction/table_region.h"

#include <algorithm>
#include <utility>

namespace cavity {
namespace {

// The blanket's slots, then the centre's.
Scope all_slots(const Neighbourhood& around) { return first_indices(around.size() + 1); }

// The product, over `scope`, of the factors that lie inside it.
std::vector<double> product_of_factors(const Neighbourhood& around, ScopeView scope) {
  std::vector<double> product(static_cast<std::size_t>(entry_count(scope, around.states)), 1.0);
  for (const Neighbourhood::Factor& factor : around.factors) {
    if (!contains_all(scope, factor.slots)) continue;
    const Offsets entries = projection(scope, factor.slots, around.states);
    for (std::size_t at = 0; at < product.size(); ++at) product[at] *= factor.table[entries[at]];
  }
  return product;
}

template <class Real>
class TableRegion final : public Region<Real> {
 public:
  TableRegion(const Neighbourhood& around, std::vector<Real> field, std::vector<Real> cavity,
              Update update)
      : around_(around), field_(std::move(field)), cavity_(std::move(cavity)), update_(update) {
    if (update == Update::multiplicative) clip_negatives<Real>(cavity_);
    const Scope slots = all_slots(around);
    std::size_t stride = cavity_.size();
    for (Index slot = 0; slot < around.size(); ++slot) {
      Axis& axis = axes_.emplace_back();
      axis.states = around.states[slot];
      axis.stride = stride /= axis.states;
      axis.factors = product_of_factors(around, without(slots, slot));
      axis.weights.assign(cavity_.size() / axis.states, Real(0));
      for (std::size_t at = 0; at < axis.factors.size(); ++at) {
        axis.weights[at / field_.size()] += axis.factors[at] * field_[at % field_.size()];
      }
      step_.resize(std::max<std::size_t>(step_.size(), axis.states));
    }
  }

  // One neighbour at a time: where two are strongly correlated, moving both at once overshoots.
  double absorb(std::span<const Real> own, double damping) override {
    double residual = 0;
    for (const Axis& axis : axes_) {
      const std::span<Real> step = std::span(step_).first(axis.states);
      std::fill(step.begin(), step.end(), Real(0));
      for_each_fibre(axis, [&](const Real* fibre, std::size_t rest) {
        for (Index x = 0; x < axis.states; ++x)
          step[x] += fibre[x * axis.stride] * axis.weights[rest];
      });
      if (!admit(step, update_)) return 1;
      residual = std::max(residual, make_step(own.first(axis.states), step, update_, damping));
      own = own.subspan(axis.states);
      for_each_fibre(axis, [&](Real* fibre, std::size_t /*rest*/) { move(axis, fibre, step); });
    }
    return residual;
  }

  bool emit(std::span<Real> own) override {
    const std::size_t states = field_.size();
    for (const Axis& axis : axes_) {
      const std::span<Real> message = own.first(states);
      own = own.subspan(states);
      std::fill(message.begin(), message.end(), Real(0));
      for_each_fibre(axis, [&](const Real* fibre, std::size_t rest) {
        const Real mass = sum_along(axis, fibre);
        for (std::size_t x = 0; x < states; ++x)
          message[x] += mass * axis.factors[rest * states + x];
      });
      for (std::size_t x = 0; x < states; ++x) message[x] *= field_[x];
      if (!admit(message, update_)) return false;
    }
    return true;
  }

  std::vector<Real> marginal() override {
    if (all_factors_.empty()) all_factors_ = product_of_factors(around_, all_slots(around_));
    std::vector<Real> sums(field_.size(), Real(0));
    const double* weight = all_factors_.data();
    for (const Real& mass : cavity_) {
      for (Real& sum : sums) sum += mass * *weight++;
    }
    for (std::size_t x = 0; x < sums.size(); ++x) sums[x] *= field_[x];
    return sums;
  }

  std::vector<Real> factor_marginal(std::size_t factor) override {
    if (all_factors_.empty()) all_factors_ = product_of_factors(around_, all_slots(around_));
    std::vector<Real> joint;
    joint.reserve(all_factors_.size());
    for (const Real& mass : cavity_) {
      for (const Real& field : field_) joint.push_back(mass * field * all_factors_[joint.size()]);
    }
    return marginalise<Real>(joint, all_slots(around_), around_.factors[factor].slots,
                             around_.states);
  }

 private:
  /// One neighbour's axis of the table. "The rest" is the blanket without that neighbour.
  struct Axis {
    Index states;
    std::size_t stride;
    /// Over the rest and the centre: the product of the factors that do not hold the neighbour.
    std::vector<double> factors;
    /// Over the rest: the same, times the field, summed over the centre.
    std::vector<Real> weights;
  };

  // A fibre is the entries that differ only in the neighbour's state.
  template <class Visitor>
  void for_each_fibre(const Axis& axis, const Visitor& visit) {
    std::size_t rest = 0;
    for (std::size_t block = 0; block < cavity_.size(); block += axis.stride * axis.states) {
      for (std::size_t at = block; at < block + axis.stride; ++at) visit(&cavity_[at], rest++);
    }
  }

  static Real sum_along(const Axis& axis, const Real* fibre) {
    Real sum = fibre[0];
    for (Index x = 1; x < axis.states; ++x) sum += fibre[x * axis.stride];
    return sum;
  }

  void move(const Axis& axis, Real* fibre, std::span<const Real> step) const {
    if (update_ == Update::multiplicative) {
      for (Index x = 0; x < axis.states; ++x) fibre[x * axis.stride] *= step[x];
    } else {
      const Real mass = sum_along(axis, fibre);
      for (Index x = 0; x < axis.states; ++x) fibre[x * axis.stride] += step[x] * mass;
    }
  }

  const Neighbourhood& around_;
  std::vector<Real> field_;
  std::vector<Real> cavity_;
  Update update_;
  std::vector<Axis> axes_;
  std::vector<double> all_factors_;
  std::vector<Real> step_;
};

}  // namespace

template <class Real>
std::unique_ptr<Region<Real>> make_table_region(const Neighbourhood& around,
                                                std::vector<Real> field, std::vector<Real> cavity,
                                                Update update) {
  return std::make_unique<TableRegion<Real>>(around, std::move(field), std::move(cavity), update);
}

template std::unique_ptr<Region<double>> make_table_region(const Neighbourhood&,
                                                           std::vector<double>, std::vector<double>,
                                                           Update);
template std::unique_ptr<Region<Dual>> make_table_region(const Neighbourhood&, std::vector<Dual>,
                                                         std::vector<Dual>, Update);

bool any_state_possible(const Neighbourhood& around, std::span<const double> cavity) {
  const Scope slots = all_slots(around);
  const Index states = around.centre_states();
  std::vector<bool> possible(cavity.size() * states);
  for (std::size_t at = 0; at < possible.size(); ++at) {
    possible[at] = cavity[at / states] > 0 && around.field[at % states] > 0;
  }
  for (const Neighbourhood::Factor& factor : around.factors) {
    const Offsets entries = projection(slots, factor.slots, around.states);
    for (std::size_t at = 0; at < possible.size(); ++at) {
      if (factor.table[entries[at]] == 0) possible[at] = false;
    }
  }
  return std::find(possible.begin(), possible.end(), true) != possible.end();
}

double table_region_bytes(const Neighbourhood& around) {
  double tables = 1;
  for (Index slot = 0; slot < around.size(); ++slot) tables += 1.0 / around.states[slot];
  return sizeof(double) * tables * around.table_entries() * (around.centre_states() + 1);
}

}  // namespace cavity
