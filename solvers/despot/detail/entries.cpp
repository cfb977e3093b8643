#include <atpomdp/solvers/despot/detail/entries.hpp>

namespace atpomdp::detail {

SolverEntry<DespotOptions> despot_entry() {
  using Options = DespotOptions;
  return {
      .name = "despot",
      .description = "Bounded search of the tree that a few sampled scenarios span",
      .needs = {.observation_keys = true},
      .settings = Settings<Options>{}
                      .add(simulation_budget_setting())
                      .add("scenarios", &Options::scenarios, "Scenarios sampled for each decision",
                           {.least = 1, .most = INT32_MAX})
                      .suggest({"20", "50", "100", "200", "500"})
                      .add("lambda", &Options::lambda, "The penalty for each node of the policy",
                           {.least = 0})
                      .suggest({"0", "0.01", "0.1"})
                      .add("xi", &Options::xi,
                           "A trial ends where the gap is below this share of the root's",
                           {.least = 0, .most = 0.999999})
                      .choose("default_policy", &Options::default_policy,
                              {"auto", "bound", "blind", "random", "mode", "belief"},
                              "The policy below the tree, which gives the lower bound")
                      .suggest({"auto", "random", "mode", "belief"})
                      .add("preferred", &Options::preferred,
                           "Keeps the random policy to the model's preferred actions")};
}

}  // namespace atpomdp::detail
