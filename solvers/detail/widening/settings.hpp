#pragma once

#include <atpomdp/solvers/leaves/detail/search_settings.hpp>

namespace atpomdp::detail {

// The settings that the searches with progressive widening share.
template <class Options>
Settings<Options> widening_settings() {
  return tree_search_settings<Options>()
      .add("exploration_exponent", &Options::exploration_exponent,
           "UCB's bonus grows as this power of a node's visits",
           {.least = 0, .most = 1, .unset = "as the root of their logarithm"})
      .add("observation_k", &Options::observation_k,
           "An action tried n times has up to observation_k * n^observation_alpha children",
           {.least = 0})
      .suggest({"2", "4", "8", "16"})
      .add("observation_alpha", &Options::observation_alpha, "The exponent in that width",
           {.least = 0, .most = 1})
      .add("action_k", &Options::action_k,
           "A node visited n times has up to action_k * n^action_alpha continuous actions",
           {.least = 0})
      .suggest({"5", "10", "20", "40"}, &Abilities::continuous_actions)
      .add("action_alpha", &Options::action_alpha, "The exponent in that width",
           {.least = 0, .most = 1})
      .choose("final_choice", &Options::final_choice, {"mean", "visits"},
              "Whether the answer is the action with the best mean, or the most visits")
      .suggest({"mean", "visits"});
}

}  // namespace atpomdp::detail
