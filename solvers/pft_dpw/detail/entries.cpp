#include <atpomdp/solvers/pft_dpw/detail/entries.hpp>

#include <atpomdp/solvers/leaves/detail/search_settings.hpp>

namespace atpomdp::detail {

SolverEntry<PftDpwOptions> pft_dpw_entry() {
  using Options = PftDpwOptions;
  return {
      .name = "pft-dpw",
      .description = "Monte Carlo tree search over particle beliefs, which widens as it goes",
      .needs = {.finite_actions = false, .likelihood = true},
      .settings =
          tree_search_settings<Options>()
              .choose("rollout", &Options::rollout, {"random", "guided", "belief"},
                      "The rollout policy")
              .add("particles", &Options::particles, "Particles in each node",
                   {.least = 1, .most = INT32_MAX})
              .add("observation_k", &Options::observation_k,
                   "An action tried n times has up to observation_k * n^observation_alpha children",
                   {.least = 0})
              .add("observation_alpha", &Options::observation_alpha, "The exponent in that width",
                   {.least = 0, .most = 1})
              .add("action_k", &Options::action_k,
                   "A node visited n times has up to action_k * n^action_alpha continuous actions",
                   {.least = 0})
              .add("action_alpha", &Options::action_alpha, "The exponent in that width",
                   {.least = 0, .most = 1})};
}

}  // namespace atpomdp::detail
