#pragma once

#include <functional>

#include <atpomdp/core/table_model.hpp>
#include <atpomdp/domains/files/detail/source.hpp>

namespace atpomdp::detail {

// A file's reward for (state, action, next, observation), and which of the last two it reads.
struct OutcomeReward {
  std::function<double(Index, Action, Index, Index)> of;
  bool reads_next = false;
  bool reads_observation = false;
};

// Averages the reward over the tables' transitions and observations. The tables keep the function
// too if some step can pay other than its mean.
void set_rewards(Tables& tables, OutcomeReward reward);
// The same for a file, which is refused if that would take too long.
void set_rewards(const Source& source, Tables& tables, OutcomeReward reward);

}  // namespace atpomdp::detail
