#include <atpomdp/solvers/detail/bounds/lower_table.hpp>

#include <algorithm>
#include <numeric>

namespace atpomdp::detail {
namespace {

std::size_t greatest(std::span<const double> values) {
  return std::ranges::max_element(values) - values.begin();
}

}  // namespace

LowerTable::LowerTable(const ExplicitView& model, const TableOptions& options)
    : model_{model},
      options_{options},
      most_policies_{is_large(model) ? 4
                                     : std::clamp<std::size_t>(model.action_count() + 4, 16, 64)} {
  options_.threads = resolve_threads(options.threads);
}

void LowerTable::extend(int horizon) {
  check_horizon(horizon);
  const auto states = static_cast<double>(model_.state_count());
  if (options_.infinite_horizon) {
    check_table_size(states * static_cast<double>(model_.action_count()), options_);
    if (levels_.empty()) settle();
    return;
  }
  if (std::ssize(levels_) > horizon) return;
  check_table_size(states * static_cast<double>(most_policies_) * horizon, options_);
  if (levels_.empty()) levels_.push_back({1, std::vector<double>(model_.state_count())});
  while (std::ssize(levels_) <= horizon) add_level();
}

void LowerTable::expect(int steps, std::span<const Entry> belief, std::vector<double>& out) const {
  out.assign(policy_count(steps), 0);
  for (const auto [state, probability] : belief) {
    const std::span<const double> values = row(steps, state);
    for (std::size_t at = 0; at < values.size(); ++at) out[at] += probability * values[at];
  }
}

double LowerTable::best(int steps, std::span<const Entry> belief,
                        std::vector<double>& scratch) const {
  expect(steps, belief, scratch);
  return std::ranges::max(scratch);
}

double LowerTable::best_after(int steps, std::span<const Entry> belief, Action action,
                              std::vector<double>& scratch) const {
  scratch.assign(policy_count(steps - 1), 0);
  for (const Entry& entry : belief) add_values(steps, entry, action, scratch);
  return std::ranges::max(scratch);
}

// Adds the state's share of the value of `action` followed by each shorter policy.
void LowerTable::add_values(int steps, Entry from, Action action, std::span<double> sums) const {
  const double reward = from.probability * model_.reward(from.index, action);
  for (double& sum : sums) sum += reward;
  model_.for_each_transition(from.index, action, [&](Index next, double probability) {
    const double weight = from.probability * model_.discount() * probability;
    const double* values = row(steps - 1, next).data();
    for (std::size_t at = 0; at < sums.size(); ++at) sums[at] += weight * values[at];
  });
}

// Each action repeated comes first, so policy `a` of one level extends to policy `a` of the
// next. Then come the best on average, the best at the start, and those best in most states.
std::vector<LowerTable::BlindPolicy> LowerTable::choose(int steps) const {
  const std::size_t actions = model_.action_count();
  const std::size_t rests = policy_count(steps - 1);
  std::vector<BlindPolicy> chosen;
  const auto keep = [&](std::size_t candidate) {
    const BlindPolicy policy{static_cast<Action>(candidate / rests), candidate % rests};
    if (chosen.size() < most_policies_ && std::ranges::count(chosen, policy) == 0) {
      chosen.push_back(policy);
    }
  };
  if (actions <= most_policies_) {
    for (Action action = 0; action < actions; ++action) keep(action * rests + action % rests);
  }

  const auto values_at = [&](std::span<const Entry> belief, std::vector<double>& values) {
    values.assign(actions * rests, 0);
    for (const Entry& entry : belief) {
      for (Action action = 0; action < actions; ++action) {
        add_values(steps, entry, action, std::span{values}.subspan(action * rests, rests));
      }
    }
  };
  std::vector<double> values;
  std::vector<double> totals(actions * rests);
  std::vector<std::size_t> wins(actions * rests);
  // An odd stride samples a large model without keeping to one value of a binary feature.
  const std::size_t stride = (model_.state_count() / 20'000) | 1U;
  for (std::size_t state = 0; state < model_.state_count(); state += stride) {
    const Entry certain{static_cast<Index>(state), 1};
    values_at({&certain, 1}, values);
    ++wins[greatest(values)];
    std::ranges::transform(totals, values, totals.begin(), std::plus{});
  }
  keep(greatest(totals));
  const Belief start = model_.start();
  values_at(start.entries(), values);
  keep(greatest(values));

  std::vector<std::size_t> ranked(actions * rests);
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, std::greater{}, [&](std::size_t at) {
    return std::pair{wins[at], totals[at]};
  });
  std::ranges::for_each(ranked, keep);
  return chosen;
}

void LowerTable::add_level() {
  const int steps = static_cast<int>(levels_.size());
  const std::vector<BlindPolicy> chosen = choose(steps);
  Level added{chosen.size(), std::vector<double>(model_.state_count() * chosen.size())};
  for_each_live_state(model_, options_.threads, [&](Index state, int) {
    double* value = &added.values[state * chosen.size()];
    for (const BlindPolicy& policy : chosen) {
      double later = 0;
      model_.for_each_transition(state, policy.action, [&](Index next, double probability) {
        later += probability * row(steps - 1, next)[policy.rest];
      });
      *value++ = model_.reward(state, policy.action) + model_.discount() * later;
    }
  });
  for (const BlindPolicy& policy : chosen) added.first_actions.push_back(policy.action);
  levels_.push_back(std::move(added));
}

// Each action repeated for ever, by value iteration from below.
void LowerTable::settle() {
  const std::size_t actions = model_.action_count();
  const double least = infinite_horizon_range(model_).lower;
  std::vector<double> values(model_.state_count() * actions);
  for (Action action = 0; action < actions; ++action) {
    const auto value_of = [&](Index state) -> double& { return values[state * actions + action]; };
    for_each_live_state(model_, 1, [&](Index state, int) { value_of(state) = least; });
    sweep_until_settled(model_, [&] {
      double change = 0;
      for_each_live_state(model_, 1, [&](Index state, int) {
        const double raised = value_on_leaving(model_, state, action, value_of);
        change = std::max(change, raised - value_of(state));
        value_of(state) = raised;
      });
      return change;
    });
  }
  levels_.push_back({actions, std::move(values), std::vector<Action>(actions)});
  std::iota(levels_.back().first_actions.begin(), levels_.back().first_actions.end(), 0);
}

}  // namespace atpomdp::detail
