#include "cavity/model.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "cavity/errors.h"
#include "cavity/limits.h"

namespace cavity {
namespace {

void check_index(std::string_view kind, std::size_t index, std::size_t count) {
  if (index >= count) {
    throw InputError(
        fmt::format("there is no {} {}: the model has {}, numbered from 0", kind, index, count));
  }
}

void check_limit(std::string_view what, std::size_t amount, std::size_t limit) {
  if (amount > limit) throw LimitError(fmt::format("more than the limit of {} {}", limit, what));
}

std::optional<std::size_t> parse_index(std::string_view text, std::size_t count) {
  std::size_t index = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, index);
  if (error != std::errc() || end != last || index >= count) return std::nullopt;
  return index;
}

template <class T>
std::optional<T> repeated_element(std::span<const T> elements) {
  if (elements.size() < 2 || (elements.size() == 2 && elements[0] != elements[1])) return {};
  std::vector<T> sorted(elements.begin(), elements.end());
  std::sort(sorted.begin(), sorted.end());
  const auto repeat = std::adjacent_find(sorted.begin(), sorted.end());
  return repeat == sorted.end() ? std::nullopt : std::optional<T>(*repeat);
}

}  // namespace

std::size_t Model::add_variable(std::size_t state_count) {
  if (state_count == 0) throw InputError("a variable needs at least one state");
  check_limit("states in a variable", state_count, limits::kStatesPerVariable);
  check_limit("states in all", total_states_ + state_count, limits::kTotalStates);
  check_limit("variables", variable_count() + 1, limits::kVariables);
  state_counts_.push_back(state_count);
  total_states_ += state_count;
  return variable_count() - 1;
}

std::size_t Model::add_variable(std::string name, std::vector<std::string> state_names) {
  if (index_of_name_.contains(name)) {
    throw InputError(fmt::format("there is a variable named '{}' already", name));
  }
  if (const auto repeat = repeated_element<std::string>(state_names)) {
    throw InputError(fmt::format("variable '{}' has two states named '{}'", name, *repeat));
  }
  const std::size_t variable = add_variable(state_names.size());
  index_of_name_.emplace(name, variable);
  names_.emplace(variable, Names{std::move(name), std::move(state_names)});
  return variable;
}

std::size_t Model::table_size(std::span<const std::size_t> scope) const {
  if (const auto repeat = repeated_element(scope)) {
    throw InputError(fmt::format("variable {} is in the scope twice", variable_name(*repeat)));
  }
  std::size_t size = 1;
  for (const std::size_t variable : scope) {
    size *= state_count(variable);
    check_limit("entries in a table", size, limits::kEntriesPerTable);
  }
  return size;
}

std::size_t Model::add_factor(const std::vector<std::size_t>& scope,
                              const std::vector<double>& table) {
  const std::size_t size = table_size(scope);
  if (table.size() != size) {
    throw InputError(fmt::format("factor {} needs {} entries for its scope, but has {}",
                                 factor_count(), size, table.size()));
  }
  for (const double entry : table) {
    if (!std::isfinite(entry) || entry < 0) {
      throw InputError(
          fmt::format("factor {} has the entry {}; entries must be finite and not "
                      "negative",
                      factor_count(), entry));
    }
  }
  check_limit("factors", factor_count() + 1, limits::kFactors);
  check_limit("table entries in all", tables_.size() + size, limits::kTotalEntries);
  scopes_.insert(scopes_.end(), scope.begin(), scope.end());
  scope_starts_.push_back(scopes_.size());
  tables_.insert(tables_.end(), table.begin(), table.end());
  table_starts_.push_back(tables_.size());
  return factor_count() - 1;
}

std::size_t Model::state_count(std::size_t variable) const {
  check_index("variable", variable, variable_count());
  return state_counts_[variable];
}

std::span<const std::size_t> Model::scope(std::size_t factor) const {
  check_index("factor", factor, factor_count());
  return {scopes_.data() + scope_starts_[factor], scopes_.data() + scope_starts_[factor + 1]};
}

std::span<const double> Model::table(std::size_t factor) const {
  check_index("factor", factor, factor_count());
  return {tables_.data() + table_starts_[factor], tables_.data() + table_starts_[factor + 1]};
}

std::string Model::variable_name(std::size_t variable) const {
  check_index("variable", variable, variable_count());
  const auto named = names_.find(variable);
  return named == names_.end() ? std::to_string(variable) : named->second.variable;
}

std::string Model::state_name(std::size_t variable, std::size_t state) const {
  if (state >= state_count(variable)) {
    throw InputError(fmt::format("variable {} has no state {}: it has {}, numbered from 0",
                                 variable_name(variable), state, state_count(variable)));
  }
  const auto named = names_.find(variable);
  return named == names_.end() ? std::to_string(state) : named->second.states[state];
}

std::size_t Model::find_variable(std::string_view name) const {
  if (const auto named = index_of_name_.find(std::string(name)); named != index_of_name_.end()) {
    return named->second;
  }
  if (const auto index = parse_index(name, variable_count())) return *index;
  throw InputError(fmt::format("there is no variable '{}': the model has {}, numbered from 0", name,
                               variable_count()));
}

std::size_t Model::find_state(std::size_t variable, std::string_view name) const {
  if (const auto named = names_.find(variable); named != names_.end()) {
    const std::vector<std::string>& states = named->second.states;
    const auto found = std::find(states.begin(), states.end(), name);
    if (found != states.end()) return static_cast<std::size_t>(found - states.begin());
  }
  if (const auto index = parse_index(name, state_count(variable))) return *index;
  throw InputError(fmt::format("variable {} has no state '{}': it has {}, numbered from 0",
                               variable_name(variable), name, state_count(variable)));
}

}  // namespace cavity
