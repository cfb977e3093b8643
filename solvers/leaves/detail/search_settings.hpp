#pragma once

#include <atpomdp/solvers/common/settings.hpp>

namespace atpomdp::detail {

// The settings that the Monte Carlo tree searches share.
template <class Options>
Settings<Options> tree_search_settings() {
  Settings<Options> settings;
  settings.add(simulation_budget_setting())
      .add("exploration", &Options::exploration, "UCB's constant",
           {.least = 0, .unset = "the width of the reward range"})
      .choose("leaves", &Options::leaves, {"rollout", "estimate"}, "How a new leaf is valued")
      .add("preferred", &Options::preferred,
           "Tries the model's preferred actions first, and keeps random rollouts to them");
  return settings;
}

}  // namespace atpomdp::detail
