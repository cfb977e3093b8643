#include <atpomdp/domains/files/detail/rewards.hpp>

#include <algorithm>
#include <limits>

#include <atpomdp/domains/files/detail/limits.hpp>

namespace atpomdp::detail {
namespace {

constexpr Interval kNothing{std::numeric_limits<double>::infinity(),
                            -std::numeric_limits<double>::infinity()};

void widen(Interval& range, Interval by) {
  range = {std::min(range.lower, by.lower), std::max(range.upper, by.upper)};
}

void check_outcomes(const Source& source, const Tables& tables) {
  const std::size_t actions = tables.action_names.size();
  double outcomes = 0;
  for (std::size_t row = 0; row < tables.transitions.size(); ++row) {
    for (const Entry& next : tables.transitions[row]) {
      outcomes +=
          static_cast<double>(tables.observations[next.index * actions + row % actions].size());
    }
  }
  source.check_limit(source.text.size(), outcomes, limits::kOutcomes,
                     "outcomes to average rewards over");
}

}  // namespace

void set_rewards(const Source& source, Tables& tables, OutcomeReward reward) {
  if (reward.reads_observation) check_outcomes(source, tables);
  set_rewards(tables, std::move(reward));
}

void set_rewards(Tables& tables, OutcomeReward reward) {
  const std::size_t actions = tables.action_names.size();
  const Entry any{0, 1};
  const auto over = [&](bool needed, std::span<const Entry> row) {
    return needed ? row : std::span{&any, 1};
  };

  Interval range = kNothing;
  bool varies = false;
  tables.rewards.resize(tables.transitions.size());
  for (std::size_t row = 0; row < tables.rewards.size(); ++row) {
    note_reading("the model's rewards", row, tables.rewards.size());
    const Action action = row % actions;
    Interval paid = kNothing;
    double mean = 0;
    for (const Entry& next :
         over(reward.reads_next || reward.reads_observation, tables.transitions[row])) {
      for (const Entry& seen :
           over(reward.reads_observation, tables.observations[next.index * actions + action])) {
        const double value = reward.of(row / actions, action, next.index, seen.index);
        mean += next.probability * seen.probability * value;
        widen(paid, {value, value});
      }
    }
    tables.rewards[row] = std::clamp(mean, paid.lower, paid.upper);
    varies = varies || paid.gap() > 0;
    widen(range, paid);
  }
  if (!varies) return;
  tables.outcome_reward = std::move(reward.of);
  tables.outcome_range = range;
}

}  // namespace atpomdp::detail
