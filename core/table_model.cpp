#include <atpomdp/core/table_model.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <string_view>

#include <atpomdp/core/error.hpp>

namespace atpomdp {
namespace {

// A row that is further off is a mistake, and not rounding.
constexpr double kSumTolerance = 1e-9;

void require(bool holds, const char* message) {
  if (!holds) throw InputError{message};
}

void check_rows(const Tables& tables, const SparseRows& rows, std::string_view kind,
                std::size_t columns) {
  const std::size_t actions = tables.action_names.size();
  if (rows.size() != tables.state_names.size() * actions) {
    throw InputError{fmt::format(
        "the model has {} {} rows, but needs one for each state and action", rows.size(), kind)};
  }
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto fail = [&](const std::string& cause) {
      throw InputError{fmt::format("the {} row of state '{}' and action '{}' {}", kind,
                                   tables.state_names[row / actions],
                                   tables.action_names[row % actions], cause)};
    };
    double sum = 0;
    for (const auto& [index, probability] : rows[row]) {
      if (index >= columns) fail(fmt::format("has the index {}, which is out of range", index));
      if (!(probability > 0)) fail(fmt::format("has the probability {}", probability));
      sum += probability;
    }
    if (!(std::abs(sum - 1) <= kSumTolerance)) fail(fmt::format("sums to {}, not 1", sum));
  }
}

}  // namespace

TableModel::TableModel(Tables tables)
    : tables_{std::move(tables)}, actions_{static_cast<Action>(tables_.action_names.size())} {
  check();
  tables_.transitions.rescale();
  tables_.observations.rescale();
  survey_rewards();
  SparseRows start;
  start.add_row(tables_.start.entries());
  start_sampler_ = detail::AliasTable{start};
  transition_sampler_ = detail::AliasTable{tables_.transitions};
  observation_sampler_ = detail::AliasTable{tables_.observations};
}

void TableModel::check() const {
  const std::size_t states = state_count();
  require(states > 0 && actions_ > 0 && observation_count() > 0,
          "a model needs at least one state, one action and one observation");
  require(discount() >= 0 && discount() <= 1, "the discount must be from 0 to 1");
  require(start().entries().back().index < states, "the start belief names an unknown state");
  require(tables_.rewards.size() == states * actions_,
          "the model needs one reward for each state and action");
  require(std::ranges::all_of(tables_.rewards, [](double reward) { return std::isfinite(reward); }),
          "the model has a reward that is not finite");
  require(tables_.visible.empty() || tables_.visible.size() == states,
          "`visible` needs one number for each state");
  require(tables_.cells.empty() || tables_.cells.size() == states,
          "`cells` needs one cell for each state");
  require(std::ranges::all_of(tables_.live, [&](Index state) { return state < states; }),
          "`live` names an unknown state");
  check_rows(tables_, tables_.transitions, "transition", states);
  check_rows(tables_, tables_.observations, "observation", observation_count());
}

void TableModel::survey_rewards() {
  reward_range_ =
      tables_.outcome_range.value_or(Interval{tables_.rewards.front(), tables_.rewards.front()});
  terminal_.assign(state_count(), 1);
  for (const Index state : tables_.live) terminal_[state] = 0;
  for (Index state = 0; state < state_count(); ++state) {
    const auto note = [&](double paid) {
      reward_range_ = {std::min(reward_range_.lower, paid), std::max(reward_range_.upper, paid)};
      if (paid != 0) terminal_[state] = 0;
    };
    for (Action action = 0; action < actions_; ++action) {
      note(reward(state, action));
      for (const Entry& next : transitions(state, action)) {
        if (next.index != state) terminal_[state] = 0;
        if (!tables_.outcome_reward || (tables_.outcome_range && terminal_[state] == 0)) continue;
        for (const Entry& seen : observations(action, next.index)) {
          note(tables_.outcome_reward(state, action, next.index, seen.index));
        }
      }
    }
  }
}

Belief TableModel::start_given(Index state) const {
  if (tables_.visible.empty()) return start();
  std::vector<Entry> alike;
  for (const Entry& entry : start().entries()) {
    if (tables_.visible[entry.index] == tables_.visible[state]) alike.push_back(entry);
  }
  return Belief{std::move(alike)};
}

Step<Index, Index> TableModel::step(Index state, Action action, Rng& rng) const {
  const Index next = sample_next(state, action, rng);
  const Index observation = sample_observation(action, next, rng);
  return {next, observation,
          tables_.outcome_reward ? tables_.outcome_reward(state, action, next, observation)
                                 : reward(state, action)};
}

}  // namespace atpomdp
