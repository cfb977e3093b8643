#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <atpomdp/core/detail/alias_table.hpp>
#include <atpomdp/core/model.hpp>
#include <atpomdp/core/sparse_rows.hpp>

namespace atpomdp {

// All that defines a finite POMDP with S states and A actions.
struct Tables {
  std::vector<std::string> state_names;
  std::vector<std::string> action_names;
  std::vector<std::string> observation_names;
  double discount = 1;
  Belief start;
  SparseRows transitions;       // row state * A + action, over next states
  SparseRows observations;      // row next * A + action, over observations
  std::vector<double> rewards;  // at state * A + action: the mean reward

  // Optional: the reward of (state, action, next, observation), where it is not always the mean.
  // Episodes pay it, and planners use the mean.
  std::function<double(Index, Action, Index, Index)> outcome_reward;
  // Optional: all that outcome_reward can pay. Otherwise every outcome is tried, to find that.
  std::optional<Interval> outcome_range;
  // Optional: for each state, a number for the part of it that is seen before the first step.
  std::vector<Index> visible;
  // Optional: a drawing, top row first, and the cell of each state.
  std::vector<std::string> map;
  std::vector<Cell> cells;
  // Optional: states that are not terminal, even if every action keeps them in place for no reward.
  std::vector<Index> live{};
};

// An explicit model held in sparse tables, with constant-time sampling. A state that every action
// keeps in place for no reward is terminal, unless the tables list it as live.
class TableModel {
 public:
  using State = Index;
  using Observation = Index;

  // Throws InputError if sizes disagree, a number is not finite, or a row does not sum to 1
  // within 1e-9. Rows are then scaled to sum to 1.
  explicit TableModel(Tables tables);

  [[nodiscard]] const Tables& tables() const { return tables_; }
  [[nodiscard]] std::size_t state_count() const { return tables_.state_names.size(); }
  [[nodiscard]] std::size_t action_count() const { return actions_; }
  [[nodiscard]] std::size_t observation_count() const { return tables_.observation_names.size(); }
  [[nodiscard]] double discount() const { return tables_.discount; }
  [[nodiscard]] Interval reward_range() const { return reward_range_; }
  [[nodiscard]] const Belief& start() const { return tables_.start; }
  [[nodiscard]] bool terminal(Index state) const { return terminal_[state] != 0; }

  // The start belief of an agent that has seen the visible part of `state`.
  [[nodiscard]] Belief start_given(Index state) const;

  [[nodiscard]] std::span<const Entry> transitions(Index state, Action action) const {
    return tables_.transitions[row(state, action)];
  }
  [[nodiscard]] std::span<const Entry> observations(Action action, Index next) const {
    return tables_.observations[row(next, action)];
  }
  [[nodiscard]] double reward(Index state, Action action) const {
    return tables_.rewards[row(state, action)];
  }
  [[nodiscard]] double likelihood(Action action, Index next, Index observation) const {
    return tables_.observations.at(row(next, action), observation);
  }

  [[nodiscard]] Index sample_start(Rng& rng) const { return start_sampler_.sample(0, rng); }
  [[nodiscard]] Index sample_next(Index state, Action action, Rng& rng) const {
    return transition_sampler_.sample(row(state, action), rng);
  }
  [[nodiscard]] Index sample_observation(Action action, Index next, Rng& rng) const {
    return observation_sampler_.sample(row(next, action), rng);
  }
  [[nodiscard]] Step<Index, Index> step(Index state, Action action, Rng& rng) const;

  // Replaces each state by a sampled successor, with vector instructions.
  void advance(std::span<Index> states, Action action, Rng& rng) const {
    transition_sampler_.sample_in_place(states, actions_, action, rng());
  }

  [[nodiscard]] const std::string& state_name(Index state) const {
    return tables_.state_names[state];
  }
  [[nodiscard]] const std::string& action_name(Action action) const {
    return tables_.action_names[action];
  }
  [[nodiscard]] const std::string& observation_name(Index observation) const {
    return tables_.observation_names[observation];
  }
  [[nodiscard]] const std::vector<std::string>& map() const { return tables_.map; }
  [[nodiscard]] Cell cell(Index state) const {
    return tables_.cells.empty() ? Cell{} : tables_.cells[state];
  }

 private:
  [[nodiscard]] std::size_t row(Index state, Action action) const {
    return std::size_t{state} * actions_ + action;
  }
  void check() const;
  void survey_rewards();

  Tables tables_;
  std::uint32_t actions_;
  Interval reward_range_;
  std::vector<char> terminal_;
  detail::AliasTable start_sampler_;
  detail::AliasTable transition_sampler_;
  detail::AliasTable observation_sampler_;
};

static_assert(ExplicitModel<TableModel>);

}  // namespace atpomdp
