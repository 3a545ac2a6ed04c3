// The way from a Model to its components.
#include "model/reduction.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/logarithms.h"
#include "cavity/errors.h"

namespace cavity {
namespace {

[[noreturn]] void throw_zero_probability(bool has_evidence, std::string_view cause) {
  throw ZeroProbabilityError(fmt::format("the model has probability zero{}: {}",
                                         has_evidence ? " with this evidence" : "", cause));
}

}  // namespace

Reduction::Reduction(const Model& model, const Evidence& evidence)
    : model_(model),
      has_evidence_(!evidence.observations().empty()),
      summed_out_(model.variable_count()),
      incidence_(model.variable_count()),
      degrees_(model.variable_count()) {
  for (std::size_t variable = 0; variable < model.variable_count(); ++variable) {
    states_.push_back(static_cast<Index>(model.state_count(variable)));
    observed_.push_back(states_.back() == 1 ? 0 : kNoIndex);
    log_fields_.add_row(states_.back(), 0.0);
  }
  observe(evidence);
  potentials_.reserve(model.factor_count());
  for (Index factor = 0; factor < model.factor_count(); ++factor) add(slice(factor));
  for (Index factor = count_of(potentials_); factor-- > 0;) merge_if_nested(factor);
}

void Reduction::observe(const Evidence& evidence) {
  for (const auto& [variable, state] : evidence.observations()) {
    const std::string state_name = model_.state_name(variable, state);  // Checks the range too.
    if (observed_[variable] != kNoIndex && observed_[variable] != state) {
      throw_zero_probability(
          true, fmt::format("variable {} is observed in both state {} and {}",
                            model_.variable_name(variable),
                            model_.state_name(variable, observed_[variable]), state_name));
    }
    observed_[variable] = static_cast<Index>(state);
  }
}

void Reduction::rule_out(Index variable) const {
  throw_zero_probability(has_evidence_, fmt::format("no state of variable {} is possible",
                                                    model_.variable_name(variable)));
}

Scope Reduction::model_scope(Index factor) const {
  Scope scope;
  scope.reserve(model_.scope(factor).size());
  for (const std::size_t v : model_.scope(factor)) scope.push_back(static_cast<Index>(v));
  return scope;
}

std::size_t Reduction::observed_offset(ScopeView scope) const {
  std::size_t offset = 0;
  for (const Index variable : scope) {
    offset *= states_[variable];
    if (observed_[variable] != kNoIndex) offset += observed_[variable];
  }
  return offset;
}

Reduction::Potential Reduction::slice(Index factor) const {
  const Scope scope = model_scope(factor);
  Potential potential{.scope = scope, .logs = {}, .origin = factor};
  std::erase_if(potential.scope, [&](Index variable) { return observed_[variable] != kNoIndex; });
  const std::span<const double> table = model_.table(factor).subspan(observed_offset(scope));
  const Offsets entries = projection(potential.scope, scope, states_);
  potential.logs.reserve(entries.size());
  for (const std::size_t entry : entries) potential.logs.push_back(std::log(table[entry]));
  return potential;
}

void Reduction::rescale(Potential& potential) {
  log_constant_ += shift_to_zero(potential.logs);
  if (log_constant_ == kLogZero) {
    throw_zero_probability(
        has_evidence_, fmt::format("factor {} is zero in every possible state", potential.origin));
  }
}

void Reduction::add(Potential potential) {
  rescale(potential);
  const Index number = count_of(potentials_);
  potential.live = potential.scope.size() > 1;
  if (potential.live) {
    for (const Index variable : potential.scope) {
      incidence_[variable].push_back(number);
      ++degrees_[variable];
    }
  } else {
    steps_.push_back({Step::Kind::folded, number});
    for (const Index variable : potential.scope) {
      const std::span<double> field = log_fields_[variable];
      for (std::size_t x = 0; x < field.size(); ++x) field[x] += potential.logs[x];
      log_constant_ += shift_to_zero(field);
      if (log_constant_ == kLogZero) rule_out(variable);
    }
    potential.logs = std::vector<double>();
  }
  potentials_.push_back(std::move(potential));
}

void Reduction::retire(Index potential) {
  potentials_[potential].live = false;
  for (const Index variable : potentials_[potential].scope) --degrees_[variable];
}

void Reduction::merge_if_nested(Index inner) {
  const Potential& nested = potentials_[inner];
  if (!nested.live) return;
  const Index rarest =
      *std::min_element(nested.scope.begin(), nested.scope.end(),
                        [&](Index a, Index b) { return degrees_[a] < degrees_[b]; });
  for (const Index outer : incidence_[rarest]) {
    Potential& host = potentials_[outer];
    if (outer == inner || !host.live || !contains_all(host.scope, nested.scope)) continue;
    const Offsets source = projection(host.scope, nested.scope, states_);
    for (std::size_t entry = 0; entry < source.size(); ++entry) {
      host.logs[entry] += nested.logs[source[entry]];
    }
    rescale(host);
    retire(inner);
    steps_.push_back({Step::Kind::merged, inner, outer});
    return;
  }
}

void Reduction::sum_out_leaves() {
  Scope pending = first_indices(states_.size());
  while (!pending.empty()) {
    const Index variable = pending.back();
    pending.pop_back();
    if (degrees_[variable] != 1) continue;
    sum_out(variable);
    const Scope& rest = potentials_.back().scope;
    pending.insert(pending.end(), rest.begin(), rest.end());
  }
}

// Leaves behind ln P(leaf | rest) in the old potential, for the way back.
void Reduction::sum_out(Index leaf) {
  const Index number = *std::find_if(incidence_[leaf].begin(), incidence_[leaf].end(),
                                     [&](Index p) { return potentials_[p].live; });
  Potential& potential = potentials_[number];
  Potential sum{.scope = without(potential.scope, leaf), .logs = {}, .origin = potential.origin};
  sum.logs.assign(potential.logs.size() / states_[leaf], kLogZero);
  const Offsets state = projection(potential.scope, {&leaf, 1}, states_);
  const Offsets rest = projection(potential.scope, sum.scope, states_);
  for (std::size_t entry = 0; entry < rest.size(); ++entry) {
    potential.logs[entry] += log_fields_[leaf][state[entry]];
    sum.logs[rest[entry]] = log_add(sum.logs[rest[entry]], potential.logs[entry]);
  }
  for (std::size_t entry = 0; entry < rest.size(); ++entry) {
    if (sum.logs[rest[entry]] != kLogZero) potential.logs[entry] -= sum.logs[rest[entry]];
  }
  retire(number);
  summed_out_[leaf] = true;
  summed_out_any_ = true;
  const Index successor = count_of(potentials_);
  steps_.push_back({Step::Kind::summed, number, successor, leaf});
  add(std::move(sum));
  merge_if_nested(successor);
}

std::vector<Component> Reduction::components() const {
  std::vector<Component> parts;
  Scope local(states_.size(), kNoIndex);
  std::vector<bool> taken(potentials_.size());
  for (Index variable = 0; variable < states_.size(); ++variable) {
    if (degrees_[variable] > 0 && local[variable] == kNoIndex) {
      parts.push_back(grow_component(variable, local, taken));
    }
  }
  return parts;
}

Component Reduction::grow_component(Index seed, Scope& local, std::vector<bool>& taken) const {
  Scope variables{seed};
  Scope potentials;
  Ragged<double> log_fields;
  Ragged<Index> scopes;
  Ragged<double> log_tables;
  local[seed] = 0;
  for (std::size_t next = 0; next < variables.size(); ++next) {
    log_fields.add_row(log_fields_[variables[next]]);
    for (const Index number : incidence_[variables[next]]) {
      if (!potentials_[number].live || taken[number]) continue;
      taken[number] = true;
      potentials.push_back(number);
      log_tables.add_row(potentials_[number].logs);
      scopes.add_row(potentials_[number].scope);
      for (Index& variable : scopes[scopes.size() - 1]) {
        if (local[variable] == kNoIndex) {
          local[variable] = count_of(variables);
          variables.push_back(variable);
        }
        variable = local[variable];
      }
    }
  }
  return {Graph(std::move(log_fields), std::move(scopes), std::move(log_tables)),
          std::move(variables), std::move(potentials)};
}

}  // namespace cavity
