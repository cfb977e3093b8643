#include <atpomdp/domains/files/detail/product.hpp>

#include <absl/container/flat_hash_set.h>
#include <fmt/core.h>
#include <algorithm>
#include <utility>

namespace atpomdp::detail {
namespace {

// The fewest and the most entries that a row of the product can have.
Interval row_sizes(const Factors& factors) {
  Interval product{1, 1};
  for (const Factor& factor : factors) {
    Interval sizes{factor.columns.size(), 0};
    for (std::size_t row = 0; row < factor.table.size(); ++row) {
      const auto size = static_cast<double>(factor.table[row].size());
      if (size > 0) sizes = {std::min(sizes.lower, size), std::max(sizes.upper, size)};
    }
    product = {product.lower * std::min(sizes.lower, sizes.upper), product.upper * sizes.upper};
  }
  return product;
}

auto in_order(std::vector<std::uint64_t> keys) {
  std::ranges::sort(keys);
  return std::make_shared<const std::vector<std::uint64_t>>(std::move(keys));
}

}  // namespace

Index Space::index(const Assignment& values) const {
  if (!kept_) return joint_.index(values);
  return std::ranges::lower_bound(*kept_, joint_.index<std::uint64_t>(values)) - kept_->begin();
}

// Calls visit(probability) with values_ set to each joint outcome of the factors.
template <class Visit>
void Product::expand(std::span<const Factor> factors, double probability, const Visit& visit) {
  if (factors.empty()) return visit(probability);
  const Factor& factor = factors.front();
  const std::span<const Entry> entries = factor.row(values_);
  if (entries.empty()) reader_.fail_sum(factor, factor.rows.index(values_), factor.place, 0);
  for (const Entry& entry : entries) {
    factor.columns.assign(entry.index, values_);
    expand(factors.subspan(1), probability * entry.probability, visit);
  }
}

template <class Body>
void Product::for_each_row(const Space& states, const char* task, Body body) {
  const Index actions = actions_.count();
  for (Index state = 0, count = states.count(); state < count; ++state) {
    note_reading(task, state, count);
    states.assign(state, values_);
    for (Action action = 0; action < actions; ++action) {
      actions_.assign(action, values_);
      body();
    }
  }
}

Product::Product(const Source& source, std::size_t place, const Variables& variables,
                 const FactorReader& reader, Parts parts)
    : source_{source},
      place_{place},
      reader_{reader},
      parts_{std::move(parts)},
      actions_{variables.with_role(Role::action)},
      previous_{variables.with_role(Role::previous)},
      current_{variables.with_role(Role::current)},
      observations_{
          variables.with_role(Role::current, true, variables.with_role(Role::observation))} {
  source.check_limit(place, actions_.size(), limits::kActions, "actions");
  source.check_limit(place, previous_.size(), limits::kJointValues, "states");
  source.check_limit(place, observations_.size(), limits::kJointValues, "observations");
  if (fits()) return;
  keep_reachable_states();
  keep_possible_observations();
  source.warn(place, fmt::format("the whole model is past a limit, so only what can be reached is "
                                 "kept: {} of {:.15g} states, and {} of {:.15g} observations",
                                 previous_.count(), previous_.joint().size(), observations_.count(),
                                 observations_.joint().size()));
}

bool Product::fits() {
  return previous_.size() <= limits::kStates && observations_.size() <= limits::kObservations &&
         previous_.size() * actions_.size() <= limits::kRows &&
         entries_fit(parts_.moves, previous_) && entries_fit(parts_.sensor, current_);
}

bool Product::entries_fit(const Factors& factors, const Space& states) {
  const double rows = states.size() * actions_.size();
  const Interval sizes = row_sizes(factors);
  if (rows * sizes.upper <= limits::kEntries) return true;
  if (rows * sizes.lower > limits::kEntries) return false;
  struct TooMany {};
  try {
    std::size_t entries = 0;
    for_each_row(states, "the size of the model", [&] {
      expand(factors, 1, [&](double) {
        if (++entries > limits::kEntries) throw TooMany{};
      });
    });
  } catch (const TooMany&) {
    return false;
  }
  return true;
}

void Product::check_entries(const Factors& factors, double entries) const {
  source_.check_limit(factors.empty() ? place_ : factors.front().place, entries, limits::kEntries,
                      "or more entries in the product of these factors");
}

void Product::keep_reachable_states() {
  const double actions = actions_.size();
  const double least_moves = row_sizes(parts_.moves).lower;
  const auto check_states = [&](double states) {
    source_.check_limit(place_, states, limits::kStates, "or more reachable states");
    source_.check_limit(place_, states * actions, limits::kRows,
                        "or more pairs of a reachable state and an action");
    check_entries(parts_.moves, states * actions * least_moves);
  };
  check_states(std::max(row_sizes(parts_.start).lower, least_moves));

  std::vector<std::uint64_t> keys;
  absl::flat_hash_set<std::uint64_t> known;
  const auto reach = [&](const Space& states) {
    const auto key = states.joint().index<std::uint64_t>(values_);
    if (!known.insert(key).second) return;
    keys.push_back(key);
    check_states(static_cast<double>(keys.size()));
  };
  expand(parts_.start, 1, [&](double) { reach(previous_); });
  double entries = 0;
  for (std::size_t next = 0; next < keys.size(); ++next) {
    note_reading("the reachable states", next, 0);
    previous_.joint().assign(keys[next], values_);
    for (Action action = 0; action < actions; ++action) {
      actions_.assign(action, values_);
      expand(parts_.moves, 1, [&](double) {
        check_entries(parts_.moves, ++entries);
        reach(current_);
      });
    }
  }
  const auto kept = in_order(std::move(keys));
  previous_.keep(kept);
  current_.keep(kept);
}

void Product::keep_possible_observations() {
  check_entries(parts_.sensor, current_.size() * actions_.size() * row_sizes(parts_.sensor).lower);
  absl::flat_hash_set<std::uint64_t> keys;
  double entries = 0;
  for_each_row(current_, "the possible observations", [&] {
    expand(parts_.sensor, 1, [&](double) {
      check_entries(parts_.sensor, ++entries);
      keys.insert(observations_.joint().index<std::uint64_t>(values_));
      source_.check_limit(place_, static_cast<double>(keys.size()), limits::kObservations,
                          "or more possible observations");
    });
  });
  observations_.keep(in_order({keys.begin(), keys.end()}));
}

const std::vector<Entry>& Product::row(const Factors& factors, const Space& columns) {
  row_.clear();
  expand(factors, 1, [&](double probability) {
    row_.push_back({columns.index(values_), probability});
  });
  return row_;
}

SparseRows Product::transitions() {
  SparseRows rows;
  for_each_row(previous_, "the model's transitions",
               [&] { rows.add_row(row(parts_.moves, current_)); });
  return rows;
}

SparseRows Product::sensor() {
  SparseRows rows;
  for_each_row(current_, "the model's observations",
               [&] { rows.add_row(row(parts_.sensor, observations_)); });
  return rows;
}

}  // namespace atpomdp::detail
