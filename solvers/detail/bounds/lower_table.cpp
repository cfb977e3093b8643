#include <atpomdp/solvers/detail/bounds/lower_table.hpp>

#include <algorithm>
#include <numeric>

#include <atpomdp/core/detail/scans.hpp>

namespace atpomdp::detail {
namespace {

constexpr std::string_view kLowerTask = "lower bounds";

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

double LowerTable::size_for(int horizon) const {
  const auto states = static_cast<double>(model_.state_count());
  const auto level = states * static_cast<double>(most_policies_);
  return options_.infinite_horizon ? 2 * level + 3 * states : level * horizon;
}

void LowerTable::extend(int horizon) {
  check_horizon(horizon);
  if (std::ssize(levels_) > (options_.infinite_horizon ? 0 : horizon)) return;
  check_table_size(size_for(horizon), options_);
  if (options_.infinite_horizon) return add_infinite_level();
  if (levels_.empty()) levels_.push_back(blank_level({{}}));
  while (std::ssize(levels_) <= horizon) {
    add_level({.task = kLowerTask,
               .part = part_of(levels_.size() - 1, horizon),
               .threads = options_.threads});
  }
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

LowerTable::Level LowerTable::blank_level(std::vector<BlindPolicy> policies) const {
  const std::size_t size = model_.state_count() * policies.size() + scans::kColumns;
  return {std::move(policies), std::vector<double>(size)};
}

void LowerTable::add_level(const Pass& pass) {
  const int steps = static_cast<int>(levels_.size());
  Level added = blank_level(choose(steps));
  for_each_live_state(model_, pass, [&](Index state, int) {
    double* value = &added.values[state * added.policies.size()];
    for (const BlindPolicy& policy : added.policies) {
      double later = 0;
      model_.for_each_transition(state, policy.action, [&](Index next, double probability) {
        later += probability * row(steps - 1, next)[policy.rest];
      });
      *value++ = model_.reward(state, policy.action) + model_.discount() * later;
    }
  });
  levels_.push_back(std::move(added));
}

std::vector<double> LowerTable::repeated_for_ever(Action action) const {
  const double least = infinite_horizon_range(model_).lower;
  Pass pass{.task = kLowerTask, .part = part_of(action, model_.action_count())};
  std::vector<double> values(model_.state_count());
  const Settling settling = table_settling(model_, values.size() * model_.action_count(), 0.3);
  const Interval error = settle(values, settling, [&](bool backwards) {
    pass.backwards = backwards;
    for_each_live_state(model_, pass, [&](Index state, int) {
      values[state] = value_on_leaving(model_, state, action, values);
    });
  });
  for_each_live_state(model_, pass, [&](Index state, int) {
    values[state] = std::max(least, values[state] + error.lower);
  });
  return values;
}

// Each action repeated for ever, less those that another beats in every state. If that leaves too
// many, those with the least sum go.
void LowerTable::add_infinite_level() {
  struct Candidate {
    Action action;
    std::vector<double> values;
    double sum;
  };
  const auto beats = [](const Candidate& one, const Candidate& other) {
    return std::ranges::equal(one.values, other.values, std::greater_equal{});
  };
  std::vector<Candidate> kept;
  for (Action action = 0; action < model_.action_count(); ++action) {
    Candidate added{.action = action, .values = repeated_for_ever(action), .sum = 0};
    added.sum = std::accumulate(added.values.begin(), added.values.end(), 0.0);
    if (std::ranges::any_of(kept, [&](const Candidate& each) { return beats(each, added); }))
      continue;
    std::erase_if(kept, [&](const Candidate& each) { return beats(added, each); });
    kept.push_back(std::move(added));
    if (kept.size() > most_policies_)
      kept.erase(std::ranges::min_element(kept, {}, &Candidate::sum));
  }
  Level only = blank_level(std::vector<BlindPolicy>(kept.size()));
  for (std::size_t at = 0; at < kept.size(); ++at) {
    only.policies[at] = {.action = kept[at].action, .rest = at};
    for (std::size_t state = 0; state < model_.state_count(); ++state)
      only.values[state * kept.size() + at] = kept[at].values[state];
  }
  levels_.push_back(std::move(only));
}

}  // namespace atpomdp::detail
