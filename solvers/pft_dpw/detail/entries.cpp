#include <atpomdp/solvers/pft_dpw/detail/entries.hpp>

#include <atpomdp/solvers/detail/widening/settings.hpp>

namespace atpomdp::detail {

SolverEntry<PftDpwOptions> pft_dpw_entry() {
  using Options = PftDpwOptions;
  return {.name = "pft-dpw",
          .description = "Monte Carlo tree search over particle beliefs, which widens as it goes",
          .needs = {.finite_actions = false, .likelihood = true},
          .settings = widening_settings<Options>()
                          .choose("rollout", &Options::rollout, {"random", "guided", "belief"},
                                  "The rollout policy")
                          .suggest({"random", "guided", "belief"})
                          .add("particles", &Options::particles, "Particles in each node",
                               {.least = 1, .most = INT32_MAX})
                          .suggest({"10", "20", "50", "120"})};
}

}  // namespace atpomdp::detail
