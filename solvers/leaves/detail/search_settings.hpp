#pragma once

#include <atpomdp/solvers/common/settings.hpp>

namespace atpomdp::detail {

// The settings that the Monte Carlo tree searches share.
template <class Options>
Settings<Options> tree_search_settings() {
  Settings<Options> settings;
  settings.add(simulation_budget_setting())
      .add("exploration", &Options::exploration, "UCB's constant",
           {.least = 0, .unset = "exploration_factor times the range"})
      .add("exploration_factor", &Options::exploration_factor,
           "UCB's constant as a multiple of the range", {.least = 0})
      .suggest({"0.05", "0.1", "0.2", "0.4", "1"})
      .choose("exploration_range", &Options::exploration_range, {"returns", "rewards"},
              "Whether that is the range of the returns seen so far, or of the model's rewards")
      .choose("leaves", &Options::leaves, {"rollout", "estimate"}, "How a new leaf is valued")
      .suggest({"rollout", "estimate"})
      .add("preferred", &Options::preferred,
           "Tries the model's preferred actions first, and keeps random rollouts to them");
  return settings;
}

}  // namespace atpomdp::detail
