#include <atpomdp/solvers/pomcpow/detail/entries.hpp>

#include <atpomdp/solvers/detail/widening/settings.hpp>

namespace atpomdp::detail {

SolverEntry<PomcpowOptions> pomcpow_entry() {
  return {.name = "pomcpow",
          .description = "Monte Carlo tree search that widens, and weighs the states that it meets",
          .needs = {.finite_actions = false, .likelihood = true},
          .settings = widening_settings<PomcpowOptions>()
                          .choose("rollout", &PomcpowOptions::rollout, {"random", "guided"},
                                  "The rollout policy")
                          .suggest({"random", "guided"})};
}

}  // namespace atpomdp::detail
